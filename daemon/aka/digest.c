#include "aka/digest.h"

#include "base/crypto.h"

#include <openssl/crypto.h>
#include <stdio.h>
#include <string.h>

enum { MD5_SIZE = 16 };

const char *const aka_version_names[AKA_VERSION_COUNT] = {"AKAv1-MD5", "AKAv2-MD5"};

enum aka_version aka_version_named(const char *algorithm)
{
    return string_is_nocase(algorithm, aka_version_names[AKA_V2]) ? AKA_V2 : AKA_V1;
}

static void derive(const uint8_t *key, size_t size, const char *label, uint8_t out[MD5_SIZE])
{
    EVP_MAC_CTX *hmac = crypto_hmac_new("MD5", key, size);
    crypto_require(EVP_MAC_update(hmac, (const uint8_t *)label, strlen(label)) &&
                       EVP_MAC_final(hmac, out, NULL, MD5_SIZE),
                   "HMAC-MD5");
    EVP_MAC_CTX_free(hmac);
}

struct aka_keys digest_keys(enum aka_version version, struct aka_keys keys)
{
    if (version == AKA_V1)
        return keys;
    uint8_t all[sizeof keys.res + sizeof keys.ik + sizeof keys.ck];
    uint8_t password[MD5_SIZE];
    memcpy(all, keys.res, keys.res_size);
    memcpy(all + keys.res_size, keys.ik, sizeof keys.ik);
    memcpy(all + keys.res_size + sizeof keys.ik, keys.ck, sizeof keys.ck);
    derive(all, keys.res_size + sizeof keys.ik + sizeof keys.ck, "http-digest-akav2-password",
           password);
    OPENSSL_cleanse(all, sizeof all);
    keys.res_size = (size_t)EVP_EncodeBlock(keys.res, password, sizeof password);
    derive(keys.ik, sizeof keys.ik, "http-digest-akav2-integritykey", keys.ik);
    derive(keys.ck, sizeof keys.ck, "http-digest-akav2-cipherkey", keys.ck);
    return keys;
}

static struct digest md5(struct span bytes)
{
    uint8_t hash[MD5_SIZE];
    crypto_require(EVP_Digest(bytes.data, bytes.size, hash, NULL, crypto_md5(), NULL), "MD5");
    struct digest digest;
    for (size_t i = 0; i < MD5_SIZE; i++)
        snprintf(digest.hex + 2 * i, 3, "%02x", hash[i]);
    return digest;
}

static struct digest md5_and_free(struct text *text)
{
    const struct digest digest = md5(text_span(text));
    text_free(text);
    return digest;
}

static const char *or_empty(const char *value)
{
    return value ? value : "";
}

static struct digest hash_a1(const struct digest_input *input)
{
    struct text a1 = {0};
    text_printf(&a1, "%s:%s:", or_empty(input->username), or_empty(input->realm));
    if (input->password.size)
        text_add(&a1, input->password.data, input->password.size);
    return md5_and_free(&a1);
}

static struct digest hash_a2(const struct digest_input *input)
{
    struct text a2 = {0};
    text_printf(&a2, "%s:%s", or_empty(input->method), or_empty(input->uri));
    if (string_is_nocase(input->qop, "auth-int"))
        text_printf(&a2, ":%s", md5(input->body).hex);
    return md5_and_free(&a2);
}

struct digest digest_response(const struct digest_input *input)
{
    struct text text = {0};
    text_printf(&text, "%s:%s:", hash_a1(input).hex, or_empty(input->nonce));
    if (input->qop)
        text_printf(&text, "%s:%s:%s:", or_empty(input->nc), or_empty(input->cnonce), input->qop);
    text_puts(&text, hash_a2(input).hex);
    return md5_and_free(&text);
}
