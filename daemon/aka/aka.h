/* UMTS AKA (TS 33.102) for both sides, with Milenage, TUAK or the test USIM's XOR algorithm. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum aka_algorithm { AKA_MILENAGE, AKA_XOR, AKA_TUAK, AKA_ALGORITHM_COUNT };
extern const char *const aka_algorithm_names[AKA_ALGORITHM_COUNT];

enum { AKA_KEY_SIZE = 16, AKA_LONG_KEY_SIZE = 32, AKA_AUTS_SIZE = 14 };
#define AKA_SQN_MAX ((UINT64_C(1) << 48) - 1)

struct aka_secret {
    enum aka_algorithm algorithm;
    uint8_t k[AKA_LONG_KEY_SIZE];
    uint8_t opc[AKA_LONG_KEY_SIZE]; /* or TOPc */
    bool has_long_k;                /* only with TUAK */
    uint8_t res_size;               /* 0 means 16 with XOR, else 8 */
};

/* What both sides derive from RAND. */
struct aka_keys {
    uint8_t res[32];
    size_t res_size;
    uint8_t ck[AKA_KEY_SIZE], ik[AKA_KEY_SIZE];
};

struct aka_challenge {
    uint8_t rand[16], autn[16];
};

/* The nonce of RFC 3310: RAND and AUTN in base64. Also AUTS in base64. */
struct aka_text {
    char text[48];
};

static inline size_t aka_k_size(const struct aka_secret *secret)
{
    return secret->has_long_k ? AKA_LONG_KEY_SIZE : AKA_KEY_SIZE;
}

static inline size_t aka_opc_size(const struct aka_secret *secret)
{
    return secret->algorithm == AKA_TUAK ? AKA_LONG_KEY_SIZE : AKA_KEY_SIZE;
}

/* Milenage gives 4 to 8 bytes, XOR 4 to 16, and TUAK 4, 8, 16 or 32. */
bool aka_gives_res_of(enum aka_algorithm algorithm, size_t size);

void aka_derive_topc(struct aka_secret *secret, const uint8_t top[AKA_LONG_KEY_SIZE]);
void aka_derive_opc(const uint8_t k[AKA_KEY_SIZE], const uint8_t op[AKA_KEY_SIZE],
                    uint8_t opc[AKA_KEY_SIZE]);
struct aka_keys aka_derive_keys(const struct aka_secret *secret, const uint8_t rand[16]);

/* The network's side. */
struct aka_challenge aka_make_challenge(const struct aka_secret *secret, const uint8_t rand[16],
                                        uint64_t sqn, uint16_t amf);
/* Checks AUTS, in base64, and gives the card's SQN. */
bool aka_read_auts(const struct aka_secret *secret, const uint8_t rand[16], const char *auts,
                   uint64_t *sqn);
/* The SQN to use after `sqn`: the next SEQ, with the five IND bits kept. */
uint64_t aka_next_sqn(uint64_t sqn);

/* The card's side. False if the MAC is wrong; else gives the challenge's SQN. */
bool aka_verify_challenge(const struct aka_secret *secret, const struct aka_challenge *challenge,
                          uint64_t *sqn);
struct aka_text aka_make_auts(const struct aka_secret *secret, const uint8_t rand[16],
                              uint64_t card_sqn);

struct aka_text aka_write_nonce(const struct aka_challenge *challenge);
/* Server data after AUTN is allowed. */
bool aka_read_nonce(const char *nonce, struct aka_challenge *challenge);
