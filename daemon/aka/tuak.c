/* TUAK (TS 35.231), with the MAC of 64 bits and the keys of 128 bits that AKA in IMS has room for.
 * One Keccak permutation of its padded input is exactly SHAKE256 of that input. */
#include "aka/functions.h"
#include "base/crypto.h"

#include <openssl/crypto.h>

/* Bits of INSTANCE. */
enum { LONG_K = 0x01, LENGTH_64 = 0x08, LENGTH_128 = 0x10, LENGTH_256 = 0x20 };
enum { TOPC = 0x00, F1 = 0x00, F1_STAR = 0x80, F2_TO_F5 = 0x40, F5_STAR = 0xc0 };
/* Places in the state. */
enum { INSTANCE_AT = 32, NAME_AT = 33, RAND_AT = 40, AMF_SQN_AT = 56, K_AT = 64, INPUT_SIZE = 96 };
enum { CK_AT = 32, IK_AT = 64, AK_AT = 96, OUTPUT_SIZE = AK_AT + AKA_SQN_SIZE };

struct state {
    uint8_t bytes[OUTPUT_SIZE];
};

/* Every value enters and leaves the state with its last byte first. */
static void reverse(uint8_t *to, const void *from, size_t size)
{
    for (size_t i = 0; i < size; i++)
        to[i] = ((const uint8_t *)from)[size - 1 - i];
}

/* `rand` and `sqn_amf` may be NULL for zeros. */
static struct state permute(const struct aka_secret *secret, const uint8_t *top, unsigned instance,
                            const uint8_t *rand, const uint8_t *sqn_amf)
{
    uint8_t input[INPUT_SIZE] = {0};
    struct state state = {0};
    reverse(input, top, AKA_LONG_KEY_SIZE);
    input[INSTANCE_AT] = (uint8_t)(instance | (secret->has_long_k ? LONG_K : 0U));
    reverse(input + NAME_AT, "TUAK1.0", RAND_AT - NAME_AT);
    if (rand)
        reverse(input + RAND_AT, rand, AMF_SQN_AT - RAND_AT);
    if (sqn_amf)
        reverse(input + AMF_SQN_AT, sqn_amf, K_AT - AMF_SQN_AT);
    reverse(input + K_AT, secret->k, aka_k_size(secret));
    EVP_MD_CTX *shake = EVP_MD_CTX_new();
    crypto_require(shake && EVP_DigestInit_ex(shake, EVP_shake256(), NULL) &&
                       EVP_DigestUpdate(shake, input, sizeof input) &&
                       EVP_DigestFinalXOF(shake, state.bytes, sizeof state.bytes),
                   "SHAKE256");
    EVP_MD_CTX_free(shake);
    OPENSSL_cleanse(input, sizeof input);
    return state;
}

void aka_derive_topc(struct aka_secret *secret, const uint8_t top[AKA_LONG_KEY_SIZE])
{
    const struct state state = permute(secret, top, TOPC, NULL, NULL);
    reverse(secret->opc, state.bytes, AKA_LONG_KEY_SIZE);
}

struct aka_output aka_tuak(const struct aka_input *input)
{
    const struct aka_secret *secret = input->secret;
    const size_t size = secret->res_size ? secret->res_size : 8;
    const unsigned length = size == 8    ? LENGTH_64
                            : size == 16 ? LENGTH_128
                            : size == 32 ? LENGTH_256
                                         : 0;
    struct aka_output out = {.keys.res_size =
                                 size < sizeof out.keys.res ? size : sizeof out.keys.res};
    struct state state = permute(secret, secret->opc, F1 | LENGTH_64, input->rand, input->sqn_amf);
    reverse(out.mac_a, state.bytes, AKA_MAC_SIZE);
    state = permute(secret, secret->opc, F1_STAR | LENGTH_64, input->rand, input->sqn_amf);
    reverse(out.mac_s, state.bytes, AKA_MAC_SIZE);
    state = permute(secret, secret->opc, F2_TO_F5 | length, input->rand, NULL);
    reverse(out.keys.res, state.bytes, out.keys.res_size);
    reverse(out.keys.ck, state.bytes + CK_AT, AKA_KEY_SIZE);
    reverse(out.keys.ik, state.bytes + IK_AT, AKA_KEY_SIZE);
    reverse(out.ak, state.bytes + AK_AT, AKA_SQN_SIZE);
    state = permute(secret, secret->opc, F5_STAR, input->rand, NULL);
    reverse(out.ak_resync, state.bytes + AK_AT, AKA_SQN_SIZE);
    return out;
}
