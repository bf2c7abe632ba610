#include "base/crypto.h"

#include <openssl/core_names.h>
#include <stdio.h>
#include <stdlib.h>

void crypto_abort(const char *algorithm)
{
    fprintf(stderr, "sosrig: OpenSSL cannot compute %s\n", algorithm);
    abort();
}

const EVP_CIPHER *crypto_cipher(enum crypto_cipher cipher)
{
    static const char *const names[CRYPTO_CIPHER_COUNT] = {"AES-128-ECB", "AES-128-CBC",
                                                           "AES-128-GCM", "DES-EDE3-CBC"};
    static EVP_CIPHER *fetched[CRYPTO_CIPHER_COUNT];
    if (!fetched[cipher])
        fetched[cipher] = EVP_CIPHER_fetch(NULL, names[cipher], NULL);
    crypto_require(fetched[cipher], names[cipher]);
    return fetched[cipher];
}

const EVP_MD *crypto_md5(void)
{
    static EVP_MD *md5;
    if (!md5)
        md5 = EVP_MD_fetch(NULL, "MD5", NULL);
    crypto_require(md5, "MD5");
    return md5;
}

EVP_MAC_CTX *crypto_hmac_new(const char *digest, const uint8_t *key, size_t key_size)
{
    static EVP_MAC *hmac;
    if (!hmac)
        hmac = EVP_MAC_fetch(NULL, "HMAC", NULL);
    crypto_require(hmac, "HMAC");
    const OSSL_PARAM parameters[] = {
        OSSL_PARAM_construct_utf8_string(OSSL_MAC_PARAM_DIGEST, (char *)digest, 0), OSSL_PARAM_END};
    EVP_MAC_CTX *context = EVP_MAC_CTX_new(hmac);
    crypto_require(context && EVP_MAC_init(context, key, key_size, parameters), digest);
    return context;
}
