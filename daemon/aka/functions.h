/* The functions f1 to f5* of TS 33.102, which each algorithm provides. Private to aka/. */
#pragma once

#include "aka/aka.h"

enum { AKA_SQN_SIZE = 6, AKA_AMF_SIZE = 2, AKA_MAC_SIZE = 8 };

struct aka_input {
    const struct aka_secret *secret;
    const uint8_t *rand;
    uint8_t sqn_amf[AKA_SQN_SIZE + AKA_AMF_SIZE]; /* only the two MACs depend on it */
};

struct aka_output {
    uint8_t mac_a[AKA_MAC_SIZE], mac_s[AKA_MAC_SIZE];  /* f1, f1* */
    struct aka_keys keys;                              /* f2 at its longest, f3, f4 */
    uint8_t ak[AKA_SQN_SIZE], ak_resync[AKA_SQN_SIZE]; /* f5, f5* */
};

struct aka_output aka_milenage(const struct aka_input *input);
struct aka_output aka_tuak(const struct aka_input *input);
struct aka_output aka_test_xor(const struct aka_input *input);

static inline void xor_bytes(uint8_t *out, const uint8_t *a, const uint8_t *b, size_t size)
{
    for (size_t i = 0; i < size; i++)
        out[i] = a[i] ^ b[i];
}
