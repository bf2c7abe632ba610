/* A hash table that never outgrows its limit: the entry that was used longest ago makes room. */
#pragma once

#include "base/addr.h"
#include "base/text.h"

struct table;

/* Parts that a table has no use for stay zero. */
struct table_key {
    struct addr first, second;
    uint64_t tag;
};

/* `release`, which may be NULL, frees what a value owns. */
struct table *table_new(size_t limit, size_t value_size, void (*release)(void *value));
void table_free(struct table *table);

void *table_find(struct table *table, const struct table_key *key);
/* Finds the value, or adds it zeroed. */
void *table_get(struct table *table, const struct table_key *key);
void table_remove(struct table *table, void *value);
/* The value that was used longest ago, or NULL. */
void *table_oldest(const struct table *table);
const struct table_key *table_key_of(const void *value);

/* For tags. Not cryptographic. */
uint64_t hash_bytes(uint64_t seed, struct span bytes);
/* 0 for NULL. */
uint64_t hash_string(const char *string);
