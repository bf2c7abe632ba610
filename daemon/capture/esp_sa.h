/* Wireshark's table of ESP keys, the file esp_sa. */
#pragma once

#include "base/err.h"
#include "base/text.h"
#include "xfrm/sa.h"

struct esp_sa_entry {
    struct prefix source, destination; /* without a version, any address */
    uint32_t spi;                      /* 0 for any */
    struct suite suite;
    struct sa_keys keys;
    size_t unchecked_icv_size; /* not 0 if the entry has no integrity key */
};

/* Starts as {0}. */
struct esp_sa_table {
    struct esp_sa_entry *entries;
    size_t count;
};

/* Appends the four lines of a set. */
void esp_sa_write(struct text *out, const struct sa_set *set);
/* Lines with algorithms that IMS does not use are passed over. `name` stands in errors. */
bool esp_sa_parse(const char *name, const char *content, struct esp_sa_table *table,
                  struct err *err);
void esp_sa_free(struct esp_sa_table *table);
bool esp_sa_matches(const struct esp_sa_entry *entry, const struct sa_selector *packet);
