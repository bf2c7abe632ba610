/* Does with ESP what its receiver did, and says why a packet from a UE was not accepted. */
#pragma once

#include "capture/packet_info.h"

/* Decrypts `pinfo->ip` into `out` if it can. True if the receiver would have accepted it. */
bool protection_decrypt(struct packet_info *pinfo, uint8_t *out);
/* Reports a datagram from a UE that is ESP of a known SA inside UDP. */
bool protection_report_if_encapsulated(const struct packet_info *pinfo,
                                       const struct segment *datagram);
