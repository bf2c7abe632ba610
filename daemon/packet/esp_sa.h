/* Wireshark's table of ESP keys, the file esp_sa. */
#pragma once

#include "base/err.h"
#include "base/text.h"
#include "xfrm/sa.h"

enum esp_sa_cipher {
    ESP_SA_NULL,
    ESP_SA_AES_CBC,
    ESP_SA_3DES,
    ESP_SA_AES_CTR,
    ESP_SA_AES_GCM,
    ESP_SA_AES_GMAC
};

enum { ESP_SA_SALT_SIZE = 4, ESP_SA_KEY_MAX = 64 };

struct esp_sa_key {
    uint8_t bytes[ESP_SA_KEY_MAX];
    size_t size; /* for CTR, GCM and GMAC, with the salt at its end */
};

struct esp_sa_entry {
    struct prefix source, destination; /* without a version, any address */
    uint32_t spi;                      /* 0 for any */
    enum esp_sa_cipher cipher;
    const char *digest; /* of the HMAC, as OpenSSL names it; NULL without one or without its key */
    size_t icv_size;
    struct esp_sa_key encryption, authentication;
};

/* Starts as {0}. */
struct esp_sa_table {
    struct esp_sa_entry *entries;
    size_t count;
    unsigned unknown_line; /* the first whose algorithms are not known here, or 0 */
};

/* Appends the four lines of a set. */
void esp_sa_write(struct text *out, const struct sa_set *set);
/* Takes any encoding and line ends. `name` stands in errors. */
bool esp_sa_parse(const char *name, struct span content, struct esp_sa_table *table,
                  struct err *err);
void esp_sa_free(struct esp_sa_table *table);
bool esp_sa_matches(const struct esp_sa_entry *entry, const struct sa_selector *packet);
/* Whether a packet that it opens is proved to be intact. */
bool esp_sa_authenticates(const struct esp_sa_entry *entry);
