/* The NAS keys (annex A of TS 33.401 and TS 33.501), and AES as NAS uses it (TS 33.401 B). */
#pragma once

#include "aka/aka.h"
#include "base/text.h"
#include "nas/system.h"

enum nas_algorithm { NAS_NULL, NAS_ALGORITHM_SNOW_3G, NAS_AES, NAS_ALGORITHM_ZUC };
enum nas_key_use { NAS_KEY_CIPHERING = 1, NAS_KEY_INTEGRITY = 2 };

/* KASME, KAUSF or KAMF. */
struct master_key {
    uint8_t bytes[32];
};

struct nas_key {
    uint8_t bytes[16];
};

/* What, besides the key, makes each message's key stream and MAC its own. */
struct nas_nonce {
    uint32_t count;
    uint8_t bearer;
    bool is_downlink;
};

/* Only the first six bytes of `autn`, SQN xor AK, go into the first two. */
struct master_key keys_kasme(const struct aka_keys *keys, const uint8_t *autn,
                             const uint8_t plmn[PLMN_SIZE]);
struct master_key keys_kausf(const struct aka_keys *keys, const uint8_t *autn,
                             const uint8_t plmn[PLMN_SIZE]);
struct master_key keys_kamf(const struct master_key *kausf, const uint8_t plmn[PLMN_SIZE],
                            const char *imsi, struct span abba);
struct nas_key keys_for_nas(enum system system, const struct master_key *master,
                            enum nas_key_use use, uint8_t algorithm);

/* 128-EEA2, which is its own inverse. `out` has room for all of `in`. */
void keys_cipher(const struct nas_key *key, struct nas_nonce nonce, struct span in, uint8_t *out);
/* 128-EIA2. */
uint32_t keys_mac(const struct nas_key *key, struct nas_nonce nonce, struct span message);
