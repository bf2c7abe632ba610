/* Ways to decrypt an ESP packet. Each succeeds only if something sound comes out, which then
 * replaces the protocol and payload of `packet`. `out` holds as much as that payload. */
#pragma once

#include "base/ip.h"
#include "xfrm/esp.h"

enum decryption {
    DECRYPTED,
    DECRYPT_REFUSED, /* the integrity check failed */
    DECRYPT_GARBLED, /* it passed, but what is inside makes no sense */
    DECRYPT_TUNNEL,  /* it passed, and an IP packet is inside */
    DECRYPT_DUMMY    /* it passed, and the packet is padding (RFC 4303 2.6) */
};

/* These two are for the SAs of IMS, which carry UDP and TCP in transport mode. */
enum decryption esp_decrypt(struct esp_codec *codec, struct ip_packet *packet, uint8_t *out);
enum decryption esp_decrypt_with_keys(struct suite suite, const struct sa_keys *keys,
                                      struct ip_packet *packet, uint8_t *out);
/* Recognises null encryption, in either mode, by its padding (RFC 5879). Nothing is verified. */
bool esp_decode_null(struct ip_packet *packet);
/* Takes a decrypted body with its trailer, in either mode. Unless its integrity was verified, the
 * padding must count 1, 2, 3 as RFC 4303 has it. */
bool esp_take_plaintext(struct ip_packet *packet, struct span body, bool is_authentic);
