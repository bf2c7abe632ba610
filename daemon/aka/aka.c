#include "aka/aka.h"

#include "aka/functions.h"

#include <openssl/crypto.h>
#include <openssl/evp.h>
#include <string.h>

enum { IND_BITS = 5, AUTN_MAC_AT = AKA_SQN_SIZE + AKA_AMF_SIZE, RESYNC_AMF = 0 };

const char *const aka_algorithm_names[AKA_ALGORITHM_COUNT] = {"milenage", "xor", "tuak"};

bool aka_gives_res_of(enum aka_algorithm algorithm, size_t size)
{
    if (algorithm == AKA_TUAK)
        return size == 4 || size == 8 || size == 16 || size == 32;
    return size >= 4 && size <= (algorithm == AKA_XOR ? 16 : 8);
}

static void write_sqn(uint8_t *out, uint64_t sqn)
{
    for (size_t i = 0; i < AKA_SQN_SIZE; i++)
        out[i] = (uint8_t)(sqn >> 8 * (AKA_SQN_SIZE - 1 - i));
}

static void conceal_sqn(uint8_t *out, uint64_t sqn, const uint8_t *ak)
{
    write_sqn(out, sqn);
    xor_bytes(out, out, ak, AKA_SQN_SIZE);
}

static uint64_t reveal_sqn(const uint8_t *concealed, const uint8_t *ak)
{
    uint64_t sqn = 0;
    for (size_t i = 0; i < AKA_SQN_SIZE; i++)
        sqn = sqn << 8 | (uint8_t)(concealed[i] ^ ak[i]);
    return sqn;
}

static struct aka_output compute(const struct aka_secret *secret, const uint8_t *rand, uint64_t sqn,
                                 uint16_t amf)
{
    struct aka_input input = {secret, rand, {[AKA_SQN_SIZE] = (uint8_t)(amf >> 8), (uint8_t)amf}};
    write_sqn(input.sqn_amf, sqn);
    return secret->algorithm == AKA_XOR    ? aka_test_xor(&input)
           : secret->algorithm == AKA_TUAK ? aka_tuak(&input)
                                           : aka_milenage(&input);
}

static struct aka_text to_base64(const uint8_t *bytes, size_t size)
{
    struct aka_text out = {0};
    EVP_EncodeBlock((unsigned char *)out.text, bytes, (int)size);
    return out;
}

/* The number of bytes that `text` encodes, with or without its padding; 0 if it is not base64. */
static size_t base64_size(const char *text)
{
    const size_t digits =
        strspn(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/");
    const size_t padding = strspn(text + digits, "=");
    if (text[digits + padding] || digits % 4 == 1 || (padding && padding != (4 - digits % 4) % 4))
        return 0;
    return digits * 3 / 4;
}

/* Decodes the first `size` bytes, which the text is known to hold. */
static void from_base64(const char *text, uint8_t *bytes, size_t size)
{
    struct aka_text digits;
    uint8_t decoded[sizeof digits.text];
    memset(digits.text, 'A', sizeof digits.text);
    memcpy(digits.text, text, (size * 4 + 2) / 3);
    EVP_DecodeBlock(decoded, (const unsigned char *)digits.text, sizeof digits.text);
    memcpy(bytes, decoded, size);
}

struct aka_keys aka_derive_keys(const struct aka_secret *secret, const uint8_t rand[16])
{
    struct aka_keys keys = compute(secret, rand, 0, 0).keys;
    if (secret->res_size && secret->res_size < keys.res_size)
        keys.res_size = secret->res_size;
    memset(keys.res + keys.res_size, 0, sizeof keys.res - keys.res_size);
    return keys;
}

struct aka_challenge aka_make_challenge(const struct aka_secret *secret, const uint8_t rand[16],
                                        uint64_t sqn, uint16_t amf)
{
    const struct aka_output out = compute(secret, rand, sqn, amf);
    struct aka_challenge challenge = {.autn = {[AKA_SQN_SIZE] = (uint8_t)(amf >> 8), (uint8_t)amf}};
    memcpy(challenge.rand, rand, sizeof challenge.rand);
    conceal_sqn(challenge.autn, sqn, out.ak);
    memcpy(challenge.autn + AUTN_MAC_AT, out.mac_a, AKA_MAC_SIZE);
    return challenge;
}

bool aka_verify_challenge(const struct aka_secret *secret, const struct aka_challenge *challenge,
                          uint64_t *sqn)
{
    const uint8_t *autn = challenge->autn;
    const uint16_t amf = (uint16_t)(autn[AKA_SQN_SIZE] << 8 | autn[AKA_SQN_SIZE + 1]);
    const struct aka_output masks = compute(secret, challenge->rand, 0, 0);
    const uint64_t claimed = reveal_sqn(autn, masks.ak);
    const struct aka_output out = compute(secret, challenge->rand, claimed, amf);
    if (CRYPTO_memcmp(out.mac_a, autn + AUTN_MAC_AT, AKA_MAC_SIZE) != 0)
        return false;
    *sqn = claimed;
    return true;
}

struct aka_text aka_make_auts(const struct aka_secret *secret, const uint8_t rand[16],
                              uint64_t card_sqn)
{
    const struct aka_output out = compute(secret, rand, card_sqn, RESYNC_AMF);
    uint8_t auts[AKA_AUTS_SIZE];
    conceal_sqn(auts, card_sqn, out.ak_resync);
    memcpy(auts + AKA_SQN_SIZE, out.mac_s, AKA_MAC_SIZE);
    return to_base64(auts, sizeof auts);
}

bool aka_read_auts(const struct aka_secret *secret, const uint8_t rand[16], const char *auts,
                   uint64_t *sqn)
{
    uint8_t bytes[AKA_AUTS_SIZE];
    if (!auts || base64_size(auts) != sizeof bytes)
        return false;
    from_base64(auts, bytes, sizeof bytes);
    const struct aka_output masks = compute(secret, rand, 0, 0);
    const uint64_t claimed = reveal_sqn(bytes, masks.ak_resync);
    const struct aka_output out = compute(secret, rand, claimed, RESYNC_AMF);
    if (CRYPTO_memcmp(out.mac_s, bytes + AKA_SQN_SIZE, AKA_MAC_SIZE) != 0)
        return false;
    *sqn = claimed;
    return true;
}

uint64_t aka_next_sqn(uint64_t sqn)
{
    return (sqn + (1U << IND_BITS)) & AKA_SQN_MAX;
}

_Static_assert(sizeof(struct aka_challenge) == 32, "a challenge is RAND and AUTN, unpadded");

struct aka_text aka_write_nonce(const struct aka_challenge *challenge)
{
    return to_base64((const uint8_t *)challenge, sizeof *challenge);
}

bool aka_read_nonce(const char *nonce, struct aka_challenge *challenge)
{
    if (!nonce || base64_size(nonce) < sizeof *challenge)
        return false;
    from_base64(nonce, (uint8_t *)challenge, sizeof *challenge);
    return true;
}
