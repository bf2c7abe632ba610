/* OpenSSL's algorithms, each fetched once. One that is missing ends the process, as lack of memory
 * does: no run could go on without it. */
#pragma once

#include <openssl/evp.h>
#include <stdbool.h>

enum crypto_cipher {
    CRYPTO_AES_ECB,
    CRYPTO_AES_CBC,
    CRYPTO_AES_GCM,
    CRYPTO_3DES_CBC,
    CRYPTO_CIPHER_COUNT
};

const EVP_CIPHER *crypto_cipher(enum crypto_cipher cipher);
const EVP_MD *crypto_md5(void);
/* A keyed HMAC over the named digest. The caller frees it with EVP_MAC_CTX_free. */
EVP_MAC_CTX *crypto_hmac_new(const char *digest, const uint8_t *key, size_t key_size);

__attribute__((noreturn)) void crypto_abort(const char *algorithm);

/* For calls that fail only if OpenSSL itself is broken. */
static inline void crypto_require(bool succeeded, const char *algorithm)
{
    if (!succeeded)
        crypto_abort(algorithm);
}
