#include "packet/esp_sa_cipher.h"

#include "base/crypto.h"
#include "packet/esp_decrypt.h"

#include <openssl/crypto.h>
#include <stdio.h>
#include <string.h>

enum { COUNTER_IV_SIZE = 8, AES_BLOCK = 16 };

struct esp_sa_context {
    const struct esp_sa_entry *entry;
    EVP_MAC_CTX *hmac;      /* NULL without one */
    EVP_CIPHER_CTX *cipher; /* NULL for null encryption */
    size_t iv_size;
    const uint8_t *salt; /* NULL for CBC */
};

struct esp_sa_context *esp_sa_context_new(const struct esp_sa_entry *entry)
{
    struct esp_sa_context *context = NEW(struct esp_sa_context);
    context->entry = entry;
    if (entry->digest)
        context->hmac =
            crypto_hmac_new(entry->digest, entry->authentication.bytes, entry->authentication.size);
    if (entry->cipher == ESP_SA_NULL)
        return context;
    const struct esp_sa_key *key =
        entry->cipher == ESP_SA_AES_GMAC ? &entry->authentication : &entry->encryption;
    const bool is_cbc = entry->cipher == ESP_SA_AES_CBC || entry->cipher == ESP_SA_3DES;
    const size_t size = key->size - (is_cbc ? 0 : ESP_SA_SALT_SIZE);
    char name[32] = "DES-EDE3-CBC";
    if (entry->cipher != ESP_SA_3DES)
        snprintf(name, sizeof name, "AES-%u-%s", (unsigned)size * 8,
                 is_cbc                            ? "CBC"
                 : entry->cipher == ESP_SA_AES_CTR ? "CTR"
                                                   : "GCM");
    context->iv_size = entry->cipher == ESP_SA_AES_CBC ? AES_BLOCK : COUNTER_IV_SIZE;
    context->salt = is_cbc ? NULL : key->bytes + size;
    context->cipher = EVP_CIPHER_CTX_new();
    EVP_CIPHER *algorithm = EVP_CIPHER_fetch(NULL, name, NULL);
    crypto_require(context->cipher && algorithm &&
                       EVP_DecryptInit_ex2(context->cipher, algorithm, key->bytes, NULL, NULL),
                   name);
    EVP_CIPHER_free(algorithm);
    return context;
}

void esp_sa_context_free(struct esp_sa_context *context)
{
    if (!context)
        return;
    EVP_MAC_CTX_free(context->hmac);
    EVP_CIPHER_CTX_free(context->cipher);
    free(context);
}

static bool has_right_hmac(const struct esp_sa_context *context, struct span esp)
{
    const size_t covered = esp.size - context->entry->icv_size;
    uint8_t icv[EVP_MAX_MD_SIZE];
    return EVP_MAC_init(context->hmac, NULL, 0, NULL) &&
           EVP_MAC_update(context->hmac, esp.data, covered) &&
           EVP_MAC_final(context->hmac, icv, NULL, sizeof icv) &&
           CRYPTO_memcmp(icv, esp.data + covered, context->entry->icv_size) == 0;
}

static bool run_cbc(const struct esp_sa_context *context, struct span body, uint8_t *out)
{
    int size = 0;
    return body.size % context->iv_size == 0 &&
           EVP_DecryptInit_ex2(context->cipher, NULL, NULL, body.data - context->iv_size, NULL) &&
           EVP_CIPHER_CTX_set_padding(context->cipher, 0) &&
           EVP_DecryptUpdate(context->cipher, out, &size, body.data, (int)body.size);
}

/* The salt, the packet's IV and a block counter from 1 (RFC 3686, 4106 and 4543). */
static bool run_counter(const struct esp_sa_context *context, struct span esp, struct span body,
                        uint8_t *out)
{
    const struct esp_sa_entry *entry = context->entry;
    EVP_CIPHER_CTX *cipher = context->cipher;
    uint8_t block[AES_BLOCK] = {[AES_BLOCK - 1] = 1};
    int size = 0;
    memcpy(block, context->salt, ESP_SA_SALT_SIZE);
    memcpy(block + ESP_SA_SALT_SIZE, esp.data + ESP_HEADER_SIZE, COUNTER_IV_SIZE);
    if (!EVP_DecryptInit_ex2(cipher, NULL, NULL, block, NULL))
        return false;
    if (entry->cipher == ESP_SA_AES_CTR)
        return EVP_DecryptUpdate(cipher, out, &size, body.data, (int)body.size);
    const bool is_gmac = entry->cipher == ESP_SA_AES_GMAC;
    memcpy(out, body.data, body.size);
    memcpy(block, body.data + body.size, entry->icv_size);
    return EVP_DecryptUpdate(cipher, NULL, &size, esp.data,
                             (int)(is_gmac ? esp.size - entry->icv_size : ESP_HEADER_SIZE)) &&
           (is_gmac || EVP_DecryptUpdate(cipher, out, &size, body.data, (int)body.size)) &&
           EVP_CIPHER_CTX_ctrl(cipher, EVP_CTRL_AEAD_SET_TAG, (int)entry->icv_size, block) &&
           EVP_DecryptFinal_ex(cipher, block, &size) > 0;
}

bool esp_sa_decrypt(struct esp_sa_context *context, struct ip_packet *packet, uint8_t *out)
{
    const struct span esp = packet->payload;
    const size_t before = ESP_HEADER_SIZE + context->iv_size;
    if (esp.size < before + ESP_TRAILER_SIZE + context->entry->icv_size)
        return false;
    struct span body = {esp.data + before, esp.size - before - context->entry->icv_size};
    if (context->hmac && !has_right_hmac(context, esp))
        return false;
    if (context->cipher) {
        if (!(context->salt ? run_counter(context, esp, body, out) : run_cbc(context, body, out)))
            return false;
        body.data = out;
    }
    return esp_take_plaintext(packet, body, esp_sa_authenticates(context->entry));
}
