/* One set of the four security associations of TS 33.203, as plain data. */
#pragma once

#include "base/addr.h"

enum integrity {
    INTEGRITY_MD5,
    INTEGRITY_SHA1,
    INTEGRITY_AES_GMAC,
    INTEGRITY_NULL,
    INTEGRITY_SHA256,
    INTEGRITY_AES_GMAC_US, /* with a salt of its own for each SA */
    INTEGRITY_COUNT
};
enum cipher {
    CIPHER_NULL,
    CIPHER_AES_CBC,
    CIPHER_3DES,
    CIPHER_AES_GCM,
    CIPHER_AES_GCM_US,
    CIPHER_COUNT
};

/* The values of `alg` and `ealg` in the security agreement. */
extern const char *const integrity_names[INTEGRITY_COUNT];
extern const char *const cipher_names[CIPHER_COUNT];

struct suite {
    enum integrity integrity;
    enum cipher cipher;
};

/* MD5 and SHA-1 go with null, AES-CBC and 3DES; SHA-256 with the first two; GMAC with null; GCM
 * with null integrity. */
bool suite_is_valid(struct suite suite);
bool suite_is_gmac(struct suite suite);
bool suite_is_gcm(struct suite suite);
/* Whether it is one of those that came after Release 14. */
bool suite_is_newer(struct suite suite);

/* What one side announces: its two ports and the SPIs of its own inbound SAs. */
struct sa_side {
    struct addr ip;
    uint16_t port_c, port_s;
    uint32_t spi_c, spi_s;
};

struct sa_set {
    struct sa_side ue, network;
    struct suite suite;
    uint8_t ck[16], ik[16];
};

enum sa_index { SA_UC_TO_PS, SA_PS_TO_UC, SA_PC_TO_US, SA_US_TO_PC, SA_COUNT };

struct sa_selector {
    struct addr source, destination; /* with ports */
    uint32_t spi;
};

struct sa_selector sa_selector_of(const struct sa_set *set, enum sa_index index);

/* The keys after the expansion of TS 33.203 annex I. GCM and GMAC keys end in their 4-byte salt. */
struct sa_keys {
    uint8_t integrity[32], cipher[24];
    size_t integrity_size, cipher_size;
};

struct sa_keys sa_expand_keys(struct suite suite, const uint8_t ck[16], const uint8_t ik[16]);
/* What to XOR into the last byte of the salt on that SA: 0 unless each has its own. */
uint8_t sa_salt_change(struct suite suite, enum sa_index index);
/* The expanded keys as that SA has them. */
struct sa_keys sa_keys_at(struct suite suite, struct sa_keys keys, enum sa_index index);
