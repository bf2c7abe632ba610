#include "xfrm/sa.h"

#include "base/crypto.h"

#include <openssl/crypto.h>
#include <string.h>

enum {
    KEY_SIZE = 16,
    SALT_SIZE = 4,
    FC_GMAC_SALT = 0x58,
    FC_GCM_SALT = 0x59,
    FC_SHA256_KEY = 0x5a,
    KDF_SIZE = 32
};

const char *const integrity_names[INTEGRITY_COUNT] = {
    "hmac-md5-96", "hmac-sha-1-96", "aes-gmac", "null", "hmac-sha2-256-128", "aes-gmac-us"};
const char *const cipher_names[CIPHER_COUNT] = {"null", "aes-cbc", "des-ede3-cbc", "aes-gcm",
                                                "aes-gcm-us"};

bool suite_is_valid(struct suite suite)
{
    switch (suite.integrity) {
    case INTEGRITY_MD5:
    case INTEGRITY_SHA1:
        return suite.cipher == CIPHER_NULL || suite.cipher == CIPHER_AES_CBC ||
               suite.cipher == CIPHER_3DES;
    case INTEGRITY_SHA256:
        return suite.cipher == CIPHER_NULL || suite.cipher == CIPHER_AES_CBC;
    case INTEGRITY_AES_GMAC:
    case INTEGRITY_AES_GMAC_US:
        return suite.cipher == CIPHER_NULL;
    case INTEGRITY_NULL:
        return suite_is_gcm(suite);
    default:
        return false;
    }
}

bool suite_is_gmac(struct suite suite)
{
    return suite.integrity == INTEGRITY_AES_GMAC || suite.integrity == INTEGRITY_AES_GMAC_US;
}

bool suite_is_gcm(struct suite suite)
{
    return suite.cipher == CIPHER_AES_GCM || suite.cipher == CIPHER_AES_GCM_US;
}

static bool has_unique_salts(struct suite suite)
{
    return suite.integrity == INTEGRITY_AES_GMAC_US || suite.cipher == CIPHER_AES_GCM_US;
}

bool suite_is_newer(struct suite suite)
{
    return suite.integrity == INTEGRITY_SHA256 || has_unique_salts(suite);
}

struct sa_selector sa_selector_of(const struct sa_set *set, enum sa_index index)
{
    const bool from_ue = index == SA_UC_TO_PS || index == SA_US_TO_PC;
    const bool to_server = index == SA_UC_TO_PS || index == SA_PC_TO_US;
    const struct sa_side *from = from_ue ? &set->ue : &set->network;
    const struct sa_side *to = from_ue ? &set->network : &set->ue;
    return (struct sa_selector){
        .source = addr_with_port(&from->ip, to_server ? from->port_c : from->port_s),
        .destination = addr_with_port(&to->ip, to_server ? to->port_s : to->port_c),
        .spi = to_server ? to->spi_s : to->spi_c,
    };
}

/* The last bytes of the key derivation function of TS 33.220 annex B, keyed with CK and IK. */
static void derive(const uint8_t *ck, const uint8_t *ik, uint8_t function_code, const char *label,
                   uint8_t *out, size_t size)
{
    const uint8_t length[] = {0, (uint8_t)strlen(label)};
    uint8_t key[2 * KEY_SIZE];
    uint8_t derived[KDF_SIZE];
    memcpy(key, ck, KEY_SIZE);
    memcpy(key + KEY_SIZE, ik, KEY_SIZE);
    EVP_MAC_CTX *hmac = crypto_hmac_new("SHA256", key, sizeof key);
    crypto_require(EVP_MAC_update(hmac, &function_code, 1) &&
                       EVP_MAC_update(hmac, (const uint8_t *)label, length[1]) &&
                       EVP_MAC_update(hmac, length, sizeof length) &&
                       EVP_MAC_final(hmac, derived, NULL, sizeof derived),
                   "HMAC-SHA-256");
    EVP_MAC_CTX_free(hmac);
    memcpy(out, derived + sizeof derived - size, size);
    OPENSSL_cleanse(derived, sizeof derived);
    OPENSSL_cleanse(key, sizeof key);
}

struct sa_keys sa_expand_keys(struct suite suite, const uint8_t ck[16], const uint8_t ik[16])
{
    static const size_t integrity_sizes[INTEGRITY_COUNT] = {
        [INTEGRITY_MD5] = 16,
        [INTEGRITY_SHA1] = 20,
        [INTEGRITY_AES_GMAC] = KEY_SIZE + SALT_SIZE,
        [INTEGRITY_SHA256] = KDF_SIZE,
        [INTEGRITY_AES_GMAC_US] = KEY_SIZE + SALT_SIZE};
    static const size_t cipher_sizes[CIPHER_COUNT] = {[CIPHER_AES_CBC] = 16,
                                                      [CIPHER_3DES] = 24,
                                                      [CIPHER_AES_GCM] = KEY_SIZE + SALT_SIZE,
                                                      [CIPHER_AES_GCM_US] = KEY_SIZE + SALT_SIZE};
    struct sa_keys keys = {.integrity_size = integrity_sizes[suite.integrity],
                           .cipher_size = cipher_sizes[suite.cipher]};
    if (keys.integrity_size)
        memcpy(keys.integrity, ik, KEY_SIZE);
    if (keys.cipher_size)
        memcpy(keys.cipher, ck, KEY_SIZE);
    if (suite.integrity == INTEGRITY_SHA256)
        derive(ck, ik, FC_SHA256_KEY, "HMAC-SHA2-256-128", keys.integrity, KDF_SIZE);
    if (suite_is_gmac(suite))
        derive(ck, ik, FC_GMAC_SALT, "AES_GMAC_SALT", keys.integrity + KEY_SIZE, SALT_SIZE);
    if (suite_is_gcm(suite))
        derive(ck, ik, FC_GCM_SALT, "AES_GCM_SALT", keys.cipher + KEY_SIZE, SALT_SIZE);
    if (suite.cipher == CIPHER_3DES)
        memcpy(keys.cipher + KEY_SIZE, ck, KEY_SIZE / 2);
    return keys;
}

/* Bit 0 says that the P-CSCF sends, and bit 1 that a server port does. */
uint8_t sa_salt_change(struct suite suite, enum sa_index index)
{
    static const uint8_t changes[SA_COUNT] = {
        [SA_UC_TO_PS] = 0, [SA_PC_TO_US] = 1, [SA_US_TO_PC] = 2, [SA_PS_TO_UC] = 3};
    return has_unique_salts(suite) ? changes[index] : 0;
}

struct sa_keys sa_keys_at(struct suite suite, struct sa_keys keys, enum sa_index index)
{
    (suite_is_gmac(suite) ? keys.integrity : keys.cipher)[KEY_SIZE + SALT_SIZE - 1] ^=
        sa_salt_change(suite, index);
    return keys;
}
