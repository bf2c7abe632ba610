/* Milenage (TS 35.206) and the test USIM's algorithm (TS 34.108 8.1.2). */
#include "aka/functions.h"

#include "base/crypto.h"

#include <string.h>

enum { BLOCK_SIZE = 16 };

struct block {
    uint8_t bytes[BLOCK_SIZE];
};

static struct block block_xor(const uint8_t *a, const uint8_t *b)
{
    struct block out;
    xor_bytes(out.bytes, a, b, BLOCK_SIZE);
    return out;
}

static struct block rotate_left(struct block in, size_t bytes)
{
    struct block out;
    for (size_t i = 0; i < BLOCK_SIZE; i++)
        out.bytes[i] = in.bytes[(i + bytes) % BLOCK_SIZE];
    return out;
}

static struct block aes(const uint8_t key[AKA_KEY_SIZE], const uint8_t in[BLOCK_SIZE])
{
    struct block out = {0};
    int size = 0;
    EVP_CIPHER_CTX *context = EVP_CIPHER_CTX_new();
    crypto_require(
        context && EVP_EncryptInit_ex2(context, crypto_cipher(CRYPTO_AES_ECB), key, NULL, NULL) &&
            EVP_EncryptUpdate(context, out.bytes, &size, in, BLOCK_SIZE),
        "AES");
    EVP_CIPHER_CTX_free(context);
    return out;
}

void aka_derive_opc(const uint8_t k[AKA_KEY_SIZE], const uint8_t op[AKA_KEY_SIZE],
                    uint8_t opc[AKA_KEY_SIZE])
{
    const struct block encrypted = aes(k, op);
    xor_bytes(opc, encrypted.bytes, op, AKA_KEY_SIZE);
}

static struct block finish(const struct aka_secret *secret, struct block in)
{
    const struct block encrypted = aes(secret->k, in.bytes);
    return block_xor(encrypted.bytes, secret->opc);
}

static struct block out1(const struct aka_input *input, const struct block *temp)
{
    uint8_t in1[BLOCK_SIZE];
    memcpy(in1, input->sqn_amf, sizeof input->sqn_amf);
    memcpy(in1 + sizeof input->sqn_amf, input->sqn_amf, sizeof input->sqn_amf);
    const struct block rotated = rotate_left(block_xor(in1, input->secret->opc), 8);
    return finish(input->secret, block_xor(temp->bytes, rotated.bytes));
}

/* OUT2 to OUT5: each rotates by 32 bits more than the last, and has the next bit as constant. */
static struct block out_n(const struct aka_secret *secret, const struct block *temp, size_t n)
{
    struct block in = rotate_left(block_xor(temp->bytes, secret->opc), (n - 2) * 4);
    in.bytes[BLOCK_SIZE - 1] ^= (uint8_t)(1U << (n - 2));
    return finish(secret, in);
}

struct aka_output aka_milenage(const struct aka_input *input)
{
    const struct aka_secret *secret = input->secret;
    const struct block masked_rand = block_xor(input->rand, secret->opc);
    const struct block temp = aes(secret->k, masked_rand.bytes);
    struct block blocks[6] = {[1] = out1(input, &temp)};
    for (size_t n = 2; n <= 5; n++)
        blocks[n] = out_n(secret, &temp, n);

    struct aka_output out = {.keys.res_size = 8};
    memcpy(out.mac_a, blocks[1].bytes, AKA_MAC_SIZE);
    memcpy(out.mac_s, blocks[1].bytes + AKA_MAC_SIZE, AKA_MAC_SIZE);
    memcpy(out.ak, blocks[2].bytes, AKA_SQN_SIZE);
    memcpy(out.keys.res, blocks[2].bytes + 8, out.keys.res_size);
    memcpy(out.keys.ck, blocks[3].bytes, AKA_KEY_SIZE);
    memcpy(out.keys.ik, blocks[4].bytes, AKA_KEY_SIZE);
    memcpy(out.ak_resync, blocks[5].bytes, AKA_SQN_SIZE);
    return out;
}

struct aka_output aka_test_xor(const struct aka_input *input)
{
    const struct block x = block_xor(input->secret->k, input->rand);
    const struct block ck = rotate_left(x, 1);
    const struct block ik = rotate_left(x, 2);

    struct aka_output out = {.keys.res_size = BLOCK_SIZE};
    xor_bytes(out.mac_a, x.bytes, input->sqn_amf, AKA_MAC_SIZE);
    memcpy(out.mac_s, out.mac_a, AKA_MAC_SIZE);
    memcpy(out.keys.res, x.bytes, BLOCK_SIZE);
    memcpy(out.keys.ck, ck.bytes, AKA_KEY_SIZE);
    memcpy(out.keys.ik, ik.bytes, AKA_KEY_SIZE);
    memcpy(out.ak, x.bytes + 3, AKA_SQN_SIZE);
    memcpy(out.ak_resync, out.ak, AKA_SQN_SIZE);
    return out;
}
