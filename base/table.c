#include "base/table.h"

#include <string.h>
#include <sys/queue.h>

enum { FIRST_BUCKET_COUNT = 16 };

struct entry {
    LIST_ENTRY(entry) in_bucket;
    TAILQ_ENTRY(entry) by_age;
    struct table_key key;
    max_align_t value[];
};

LIST_HEAD(bucket, entry);

struct table {
    TAILQ_HEAD(, entry) entries; /* oldest first */
    size_t count, limit, value_size, bucket_count;
    void (*release)(void *value);
    struct bucket *buckets; /* a power of two, which grows with the count */
};

static uint64_t mix(uint64_t hash, uint64_t word)
{
    hash = (hash ^ word) * UINT64_C(0x9e3779b97f4a7c15);
    return hash ^ hash >> 29;
}

uint64_t hash_bytes(uint64_t seed, struct span bytes)
{
    uint64_t hash = mix(seed, bytes.size);
    size_t at = 0;
    for (uint64_t word; at + sizeof word <= bytes.size; at += sizeof word) {
        memcpy(&word, bytes.data + at, sizeof word);
        hash = mix(hash, word);
    }
    uint64_t rest = 0;
    for (; at < bytes.size; at++)
        rest = rest << 8 | bytes.data[at];
    return mix(hash, rest);
}

uint64_t hash_string(const char *string)
{
    return string ? hash_bytes(1, (struct span){(const uint8_t *)string, strlen(string)}) : 0;
}

static uint64_t hash_addr(uint64_t seed, const struct addr *addr)
{
    uint64_t words[2] = {0};
    if (addr->version == 6)
        memcpy(words, addr->bytes, sizeof words);
    else
        memcpy(words, addr->bytes, sizeof(uint32_t));
    return mix(mix(seed, words[0]), words[1] + addr->port);
}

static struct bucket *bucket_of(struct table *table, const struct table_key *key)
{
    const uint64_t hash = hash_addr(hash_addr(key->tag, &key->first), &key->second);
    return &table->buckets[hash & (table->bucket_count - 1)];
}

static struct entry *entry_of(const void *value)
{
    return (struct entry *)((const char *)value - offsetof(struct entry, value));
}

struct table *table_new(size_t limit, size_t value_size, void (*release)(void *value))
{
    struct table *table = NEW(struct table);
    TAILQ_INIT(&table->entries);
    table->limit = limit;
    table->value_size = value_size;
    table->bucket_count = FIRST_BUCKET_COUNT;
    table->buckets = alloc_zeroed(FIRST_BUCKET_COUNT * sizeof(struct bucket));
    table->release = release;
    return table;
}

static void destroy(const struct table *table, struct entry *entry)
{
    if (table->release)
        table->release(entry->value);
    free(entry);
}

void table_free(struct table *table)
{
    if (!table)
        return;
    for (struct entry *entry = TAILQ_FIRST(&table->entries), *next; entry; entry = next) {
        next = TAILQ_NEXT(entry, by_age);
        destroy(table, entry);
    }
    free(table->buckets);
    free(table);
}

static bool same_addr(const struct addr *a, const struct addr *b)
{
    return a->version == b->version && (!a->version || addr_equal(a, b));
}

void *table_find(struct table *table, const struct table_key *key)
{
    struct entry *entry;
    LIST_FOREACH (entry, bucket_of(table, key), in_bucket) {
        if (entry->key.tag != key->tag || !same_addr(&entry->key.first, &key->first) ||
            !same_addr(&entry->key.second, &key->second))
            continue;
        TAILQ_REMOVE(&table->entries, entry, by_age);
        TAILQ_INSERT_TAIL(&table->entries, entry, by_age);
        return entry->value;
    }
    return NULL;
}

static void grow(struct table *table)
{
    struct entry *entry;
    free(table->buckets);
    table->bucket_count *= 2;
    table->buckets = alloc_zeroed(table->bucket_count * sizeof(struct bucket));
    TAILQ_FOREACH (entry, &table->entries, by_age) {
        struct bucket *bucket = bucket_of(table, &entry->key);
        LIST_INSERT_HEAD(bucket, entry, in_bucket);
    }
}

void *table_get(struct table *table, const struct table_key *key)
{
    void *found = table_find(table, key);
    if (found)
        return found;
    if (2 * table->count > table->bucket_count)
        grow(table);
    struct entry *entry = alloc_zeroed(sizeof *entry + table->value_size);
    struct bucket *bucket = bucket_of(table, key);
    entry->key = *key;
    LIST_INSERT_HEAD(bucket, entry, in_bucket);
    TAILQ_INSERT_TAIL(&table->entries, entry, by_age);
    if (++table->count > table->limit)
        table_remove(table, table_oldest(table));
    return entry->value;
}

void table_remove(struct table *table, void *value)
{
    struct entry *entry = entry_of(value);
    LIST_REMOVE(entry, in_bucket);
    TAILQ_REMOVE(&table->entries, entry, by_age);
    table->count--;
    destroy(table, entry);
}

void *table_oldest(const struct table *table)
{
    struct entry *entry = TAILQ_FIRST(&table->entries);
    return entry ? entry->value : NULL;
}

const struct table_key *table_key_of(const void *value)
{
    return &entry_of(value)->key;
}
