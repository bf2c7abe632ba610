/* Ways to open an ESP packet. Each succeeds only if a sound UDP datagram or TCP segment comes out,
 * which then replaces the payload of `packet`. `out` holds as much as that payload. */
#pragma once

#include "base/ip.h"
#include "capture/esp_sa.h"
#include "xfrm/esp.h"

enum unsealed {
    UNSEALED,
    UNSEAL_REFUSED, /* the integrity check failed */
    UNSEAL_GARBLED, /* it passed, but what is inside makes no sense */
    UNSEAL_TUNNEL,  /* it passed, and an IP packet is inside */
    UNSEAL_DUMMY    /* it passed, and the packet is padding (RFC 4303 2.6) */
};

enum unsealed unseal(struct esp_codec *codec, struct ip_packet *packet, uint8_t *out);
enum unsealed unseal_with_keys(struct suite suite, const struct sa_keys *keys,
                               struct ip_packet *packet, uint8_t *out);
bool unseal_with_entry(const struct esp_sa_entry *entry, struct ip_packet *packet, uint8_t *out);
/* Recognises null encryption by its padding, as RFC 5879 does. Nothing is verified. */
bool unseal_null(struct ip_packet *packet);
