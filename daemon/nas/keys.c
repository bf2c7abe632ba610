#include "nas/keys.h"

#include "base/crypto.h"
#include "base/ip.h"

#include <openssl/core_names.h>
#include <stdio.h>
#include <string.h>

enum { FC_KASME = 0x10, FC_EPS_NAS = 0x15 };
enum { FC_5GS_NAS = 0x69, FC_KAUSF = 0x6a, FC_KSEAF = 0x6c, FC_KAMF = 0x6d };
enum { SQN_SIZE = 6, NONCE_SIZE = 8, BLOCK_SIZE = 16 };

/* TS 33.220 B.2. A second parameter without data is left out. */
static struct master_key derive(const struct master_key *key, uint8_t code, struct span first,
                                struct span second)
{
    const struct span parameters[] = {first, second};
    struct master_key derived = {0};
    EVP_MAC_CTX *context = crypto_hmac_new("SHA256", key->bytes, sizeof key->bytes);
    bool ok = EVP_MAC_update(context, &code, 1);
    for (size_t i = 0; i < COUNT(parameters) && parameters[i].data; i++) {
        uint8_t length[2];
        store_be16(length, (uint16_t)parameters[i].size);
        ok = ok && EVP_MAC_update(context, parameters[i].data, parameters[i].size) &&
             EVP_MAC_update(context, length, sizeof length);
    }
    crypto_require(ok && EVP_MAC_final(context, derived.bytes, NULL, sizeof derived.bytes),
                   "HMAC-SHA-256");
    EVP_MAC_CTX_free(context);
    return derived;
}

static struct master_key ck_and_ik(const struct aka_keys *keys)
{
    struct master_key key;
    memcpy(key.bytes, keys->ck, AKA_KEY_SIZE);
    memcpy(key.bytes + AKA_KEY_SIZE, keys->ik, AKA_KEY_SIZE);
    return key;
}

static struct span span_of(const char *string)
{
    return (struct span){(const uint8_t *)string, strlen(string)};
}

struct master_key keys_kasme(const struct aka_keys *keys, const uint8_t *autn,
                             const uint8_t plmn[PLMN_SIZE])
{
    const struct master_key key = ck_and_ik(keys);
    return derive(&key, FC_KASME, (struct span){plmn, PLMN_SIZE}, (struct span){autn, SQN_SIZE});
}

struct network_name {
    char text[40];
};

static struct network_name network_name(const uint8_t plmn[PLMN_SIZE])
{
    const struct plmn_digits serving = plmn_digits(plmn);
    struct network_name name;
    snprintf(name.text, sizeof name.text, "5G:mnc%s%s.mcc%s.3gppnetwork.org",
             serving.mnc[2] ? "" : "0", serving.mnc, serving.mcc);
    return name;
}

struct master_key keys_kausf(const struct aka_keys *keys, const uint8_t *autn,
                             const uint8_t plmn[PLMN_SIZE])
{
    const struct master_key key = ck_and_ik(keys);
    return derive(&key, FC_KAUSF, span_of(network_name(plmn).text), (struct span){autn, SQN_SIZE});
}

struct master_key keys_kamf(const struct master_key *kausf, const uint8_t plmn[PLMN_SIZE],
                            const char *imsi, struct span abba)
{
    const struct master_key kseaf =
        derive(kausf, FC_KSEAF, span_of(network_name(plmn).text), (struct span){0});
    return derive(&kseaf, FC_KAMF, span_of(imsi), abba);
}

struct nas_key keys_for_nas(enum system system, const struct master_key *master,
                            enum nas_key_use use, uint8_t algorithm)
{
    const uint8_t distinguisher = (uint8_t)use;
    const struct master_key derived =
        derive(master, system == SYSTEM_EPS ? FC_EPS_NAS : FC_5GS_NAS,
               (struct span){&distinguisher, 1}, (struct span){&algorithm, 1});
    struct nas_key key;
    memcpy(key.bytes, derived.bytes + sizeof derived.bytes - sizeof key.bytes, sizeof key.bytes);
    return key;
}

static void write_nonce(struct nas_nonce nonce, uint8_t *block)
{
    store_be32(block, nonce.count);
    block[4] = (uint8_t)(nonce.bearer << 3 | nonce.is_downlink << 2);
}

void keys_cipher(const struct nas_key *key, struct nas_nonce nonce, struct span in, uint8_t *out)
{
    uint8_t counter[BLOCK_SIZE] = {0};
    int size;
    write_nonce(nonce, counter);
    EVP_CIPHER_CTX *context = EVP_CIPHER_CTX_new();
    crypto_require(context &&
                       EVP_EncryptInit_ex2(context, EVP_aes_128_ctr(), key->bytes, counter, NULL) &&
                       EVP_EncryptUpdate(context, out, &size, in.data, (int)in.size),
                   "AES-128-CTR");
    EVP_CIPHER_CTX_free(context);
}

uint32_t keys_mac(const struct nas_key *key, struct nas_nonce nonce, struct span message)
{
    static EVP_MAC *cmac;
    uint8_t head[NONCE_SIZE] = {0}, mac[BLOCK_SIZE];
    if (!cmac)
        cmac = EVP_MAC_fetch(NULL, "CMAC", NULL);
    write_nonce(nonce, head);
    const OSSL_PARAM parameters[] = {
        OSSL_PARAM_construct_utf8_string(OSSL_MAC_PARAM_CIPHER, "AES-128-CBC", 0), OSSL_PARAM_END};
    EVP_MAC_CTX *context = cmac ? EVP_MAC_CTX_new(cmac) : NULL;
    crypto_require(context && EVP_MAC_init(context, key->bytes, sizeof key->bytes, parameters) &&
                       EVP_MAC_update(context, head, sizeof head) &&
                       EVP_MAC_update(context, message.data, message.size) &&
                       EVP_MAC_final(context, mac, NULL, sizeof mac),
                   "AES-CMAC");
    EVP_MAC_CTX_free(context);
    return load_be32(mac);
}
