/* Words for ESP from a UE that the network could not accept: what is wrong, and what the UE did. */
#pragma once

#include "capture/sa_table.h"
#include "packet/esp_decrypt.h"

/* Tries the algorithms and keys that a UE may have used by mistake. False if none fits. */
bool diagnose_decryption(struct sa_table *sas, struct known_set *known,
                         const struct ip_packet *packet, enum decryption result, struct text *out);
/* `newest` may be NULL. */
void diagnose_spi(const struct known_set *newest, uint32_t spi, struct text *out);
/* For a good packet whose ports are not those of its SA. True if they are those of the UE's other
 * SA, so that the fault lies in the SPI. */
bool diagnose_ports(const struct sa_set *set, enum sa_index index, const struct segment *segment,
                    struct text *out);
