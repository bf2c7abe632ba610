#include "xfrm/esp.h"

#include "base/crypto.h"
#include "base/ip.h"
#include "base/random.h"

#include <openssl/crypto.h>
#include <string.h>

enum { HMAC_ICV_SIZE = 12, SHA256_ICV_SIZE = 16 };
enum { GCM_KEY_SIZE = 16, GCM_SALT_SIZE = 4, GCM_IV_SIZE = 8, GCM_ICV_SIZE = 16 };

/* A packet is the header, the IV, the body (payload, padding and trailer) and the ICV. */
struct layout {
    size_t iv_size, block_size, icv_size;
};

struct esp_codec {
    struct suite suite;
    struct layout layout;
    EVP_MAC_CTX *hmac;                 /* NULL with GCM and GMAC */
    EVP_CIPHER_CTX *encrypt, *decrypt; /* NULL with an HMAC alone */
    uint8_t salt[GCM_SALT_SIZE], salt_change;
};

static void set_cipher(struct esp_codec *codec, enum crypto_cipher name, const uint8_t *key)
{
    const EVP_CIPHER *cipher = crypto_cipher(name);
    codec->encrypt = EVP_CIPHER_CTX_new();
    codec->decrypt = EVP_CIPHER_CTX_new();
    crypto_require(codec->encrypt && codec->decrypt &&
                       EVP_EncryptInit_ex2(codec->encrypt, cipher, key, NULL, NULL) &&
                       EVP_DecryptInit_ex2(codec->decrypt, cipher, key, NULL, NULL),
                   EVP_CIPHER_get0_name(cipher));
}

static void set_up_gcm(struct esp_codec *codec, const uint8_t *key_and_salt)
{
    codec->layout = (struct layout){GCM_IV_SIZE, 4, GCM_ICV_SIZE};
    set_cipher(codec, CRYPTO_AES_GCM, key_and_salt);
    memcpy(codec->salt, key_and_salt + GCM_KEY_SIZE, GCM_SALT_SIZE);
}

static void set_up_hmac(struct esp_codec *codec, const struct sa_keys *keys)
{
    static const char *const digests[INTEGRITY_COUNT] = {
        [INTEGRITY_MD5] = "MD5", [INTEGRITY_SHA1] = "SHA1", [INTEGRITY_SHA256] = "SHA256"};
    codec->hmac =
        crypto_hmac_new(digests[codec->suite.integrity], keys->integrity, keys->integrity_size);
    codec->layout = (struct layout){
        0, 4, codec->suite.integrity == INTEGRITY_SHA256 ? SHA256_ICV_SIZE : HMAC_ICV_SIZE};
    if (codec->suite.cipher == CIPHER_NULL)
        return;
    const bool is_aes = codec->suite.cipher == CIPHER_AES_CBC;
    codec->layout.iv_size = codec->layout.block_size = is_aes ? 16 : 8;
    set_cipher(codec, is_aes ? CRYPTO_AES_CBC : CRYPTO_3DES_CBC, keys->cipher);
}

struct esp_codec *esp_codec_new(struct suite suite, const struct sa_keys *keys)
{
    if (!suite_is_valid(suite))
        return NULL;
    struct esp_codec *codec = NEW(struct esp_codec);
    codec->suite = suite;
    if (suite_is_gmac(suite))
        set_up_gcm(codec, keys->integrity);
    else if (suite_is_gcm(suite))
        set_up_gcm(codec, keys->cipher);
    else
        set_up_hmac(codec, keys);
    return codec;
}

struct esp_codec *esp_codec_at(struct esp_codec *codec, enum sa_index index)
{
    codec->salt_change = sa_salt_change(codec->suite, index);
    return codec;
}

void esp_codec_free(struct esp_codec *codec)
{
    if (!codec)
        return;
    EVP_MAC_CTX_free(codec->hmac);
    EVP_CIPHER_CTX_free(codec->encrypt);
    EVP_CIPHER_CTX_free(codec->decrypt);
    OPENSSL_cleanse(codec, sizeof *codec);
    free(codec);
}

/* In all that follows, `body` lies in the packet that starts at `packet`, and the ICV after it. */

static bool compute_hmac(struct esp_codec *codec, const uint8_t *packet, struct span body,
                         uint8_t icv[EVP_MAX_MD_SIZE])
{
    return EVP_MAC_init(codec->hmac, NULL, 0, NULL) &&
           EVP_MAC_update(codec->hmac, packet, (size_t)(body.data - packet) + body.size) &&
           EVP_MAC_final(codec->hmac, icv, NULL, EVP_MAX_MD_SIZE);
}

static bool run_cbc(EVP_CIPHER_CTX *cipher, const uint8_t *packet, struct span body, uint8_t *out)
{
    int size = 0;
    if (!cipher) {
        memmove(out, body.data, body.size);
        return true;
    }
    return EVP_CipherInit_ex2(cipher, NULL, NULL, packet + ESP_HEADER_SIZE, -1, NULL) &&
           EVP_CIPHER_CTX_set_padding(cipher, 0) &&
           EVP_CipherUpdate(cipher, out, &size, body.data, (int)body.size);
}

/* GCM authenticates the header and encrypts the body (RFC 4106). GMAC authenticates the header, the
 * IV and the body, and encrypts nothing (RFC 4543). */
static bool run_gcm(const struct esp_codec *codec, EVP_CIPHER_CTX *cipher, const uint8_t *packet,
                    struct span body, uint8_t *out)
{
    uint8_t nonce[GCM_SALT_SIZE + GCM_IV_SIZE];
    int size = 0;
    memcpy(nonce, codec->salt, GCM_SALT_SIZE);
    nonce[GCM_SALT_SIZE - 1] ^= codec->salt_change;
    memcpy(nonce + GCM_SALT_SIZE, packet + ESP_HEADER_SIZE, GCM_IV_SIZE);
    if (!EVP_CipherInit_ex2(cipher, NULL, NULL, nonce, -1, NULL) ||
        !EVP_CipherUpdate(cipher, NULL, &size, packet, ESP_HEADER_SIZE))
        return false;
    if (suite_is_gcm(codec->suite))
        return EVP_CipherUpdate(cipher, out, &size, body.data, (int)body.size);
    memmove(out, body.data, body.size);
    return EVP_CipherUpdate(cipher, NULL, &size, packet + ESP_HEADER_SIZE,
                            (int)(GCM_IV_SIZE + body.size));
}

static bool protect(struct esp_codec *codec, uint8_t *packet, size_t body_size)
{
    uint8_t *start = packet + ESP_HEADER_SIZE + codec->layout.iv_size;
    const struct span body = {start, body_size};
    uint8_t icv[EVP_MAX_MD_SIZE];
    int size = 0;
    const bool done =
        codec->hmac
            ? run_cbc(codec->encrypt, packet, body, start) && compute_hmac(codec, packet, body, icv)
            : run_gcm(codec, codec->encrypt, packet, body, start) &&
                  EVP_EncryptFinal_ex(codec->encrypt, icv, &size) &&
                  EVP_CIPHER_CTX_ctrl(codec->encrypt, EVP_CTRL_AEAD_GET_TAG, GCM_ICV_SIZE, icv);
    if (done)
        memcpy(start + body_size, icv, codec->layout.icv_size);
    return done;
}

static bool unprotect(struct esp_codec *codec, const uint8_t *packet, struct span body,
                      uint8_t *out)
{
    const uint8_t *received = body.data + body.size;
    uint8_t icv[EVP_MAX_MD_SIZE];
    int size = 0;
    if (codec->hmac)
        return compute_hmac(codec, packet, body, icv) &&
               CRYPTO_memcmp(icv, received, codec->layout.icv_size) == 0 &&
               run_cbc(codec->decrypt, packet, body, out);
    memcpy(icv, received, GCM_ICV_SIZE);
    return run_gcm(codec, codec->decrypt, packet, body, out) &&
           EVP_CIPHER_CTX_ctrl(codec->decrypt, EVP_CTRL_AEAD_SET_TAG, GCM_ICV_SIZE, icv) &&
           EVP_DecryptFinal_ex(codec->decrypt, icv, &size) > 0;
}

size_t esp_seal(struct esp_codec *codec, uint32_t spi, uint32_t sequence, uint8_t next_header,
                struct span payload, uint8_t *out)
{
    const struct layout *layout = &codec->layout;
    const size_t block = layout->block_size;
    const size_t padding = (block - (payload.size + ESP_TRAILER_SIZE) % block) % block;
    uint8_t *body = out + ESP_HEADER_SIZE + layout->iv_size;
    store_be32(out, spi);
    store_be32(out + 4, sequence);
    /* Random for GCM too: the four SAs may share a key and a salt, so counters would collide. */
    if (layout->iv_size)
        random_bytes(out + ESP_HEADER_SIZE, layout->iv_size);
    if (payload.size)
        memcpy(body, payload.data, payload.size);
    size_t size = payload.size;
    for (size_t i = 1; i <= padding; i++)
        body[size++] = (uint8_t)i;
    body[size++] = (uint8_t)padding;
    body[size++] = next_header;
    return protect(codec, out, size) ? ESP_HEADER_SIZE + layout->iv_size + size + layout->icv_size
                                     : 0;
}

enum esp_status esp_open(struct esp_codec *codec, struct span packet, uint8_t *out, size_t *size,
                         uint8_t *next_header)
{
    const struct layout *layout = &codec->layout;
    const size_t before = ESP_HEADER_SIZE + layout->iv_size;
    if (packet.size < before + ESP_TRAILER_SIZE + layout->icv_size)
        return ESP_TOO_SHORT;
    const struct span body = {packet.data + before, packet.size - before - layout->icv_size};
    if (!unprotect(codec, packet.data, body, out))
        return ESP_BAD_ICV;
    const bool is_cbc = codec->hmac && codec->decrypt;
    if (is_cbc && body.size % layout->block_size)
        return ESP_BAD_PADDING;
    /* As in Linux, the padding's content is not examined: RFC 4303 leaves that optional. */
    const size_t padding = out[body.size - 2];
    if (padding + ESP_TRAILER_SIZE > body.size)
        return ESP_BAD_PADDING;
    *size = body.size - ESP_TRAILER_SIZE - padding;
    *next_header = out[body.size - 1];
    return ESP_OK;
}
