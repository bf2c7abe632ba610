#include "capture/esp_sa.h"

#include <string.h>

enum column { FAMILY, SOURCE, DESTINATION, SPI, CIPHER, CIPHER_KEY, CHECK, CHECK_KEY, COLUMNS };

static const char *const wireshark_ciphers[CIPHER_COUNT] = {
    "NULL", "AES-CBC [RFC3602]", "TripleDES-CBC [RFC2451]", "AES-GCM with 16 octet ICV [RFC4106]"};
static const char *const wireshark_checks[INTEGRITY_COUNT] = {
    "HMAC-MD5-96 [RFC2403]", "HMAC-SHA-1-96 [RFC2404]", "AES-GMAC [RFC4543]", "NULL"};
/* Wireshark has no AES-GMAC and refuses a file that names it, so such lines are comments to it. */
static const char gmac_mark[] = "#sosrig ";

static void write_key(struct text *out, const char *algorithm, const uint8_t *key, size_t size)
{
    text_printf(out, ",\"%s\",\"%s", algorithm, size ? "0x" : "");
    text_hex(out, key, size);
    text_puts(out, "\"");
}

void esp_sa_write(struct text *out, const struct sa_set *set)
{
    const struct sa_keys keys = sa_expand_keys(set->suite, set->ck, set->ik);
    for (enum sa_index index = 0; index < SA_COUNT; index++) {
        const struct sa_selector sa = sa_selector_of(set, index);
        text_printf(out, "%s\"IPv%u\",\"%s\",\"%s\",\"0x%08x\"",
                    set->suite.integrity == INTEGRITY_AES_GMAC ? gmac_mark : "", sa.source.version,
                    addr_ip(&sa.source).text, addr_ip(&sa.destination).text, sa.spi);
        write_key(out, wireshark_ciphers[set->suite.cipher], keys.cipher, keys.cipher_size);
        write_key(out, wireshark_checks[set->suite.integrity], keys.integrity, keys.integrity_size);
        text_puts(out, "\n");
    }
}

/* Cuts the quoted values out of `line`. Later versions of Wireshark add columns. */
static bool split(char *line, const char *columns[COLUMNS])
{
    for (size_t i = 0; i < COLUMNS; i++) {
        line += strspn(line, " \t");
        const bool quoted = *line == '"';
        char *end = quoted ? strchr(++line, '"') : line + strcspn(line, ",");
        if (!end || (!*end && i + 1 < COLUMNS))
            return false;
        columns[i] = line;
        line = *end ? end + 1 : end;
        line += quoted && *line == ',';
        *end = '\0';
    }
    return true;
}

/* Wireshark takes hexadecimal after 0x, and else the characters themselves. */
static bool read_key(const char *value, uint8_t *key, size_t size)
{
    if (!size)
        return true;
    if (value[0] == '0' && (value[1] == 'x' || value[1] == 'X'))
        return parse_hex(value, key, size);
    const bool fits = strlen(value) == size;
    if (fits)
        memcpy(key, value, size);
    return fits;
}

static bool read_spi(const char *value, uint32_t *spi)
{
    char *end = NULL;
    const unsigned long long number = strtoull(value, &end, 0);
    *spi = (uint32_t)number;
    return strchr(value, '*') || (end != value && !*end && number <= UINT32_MAX);
}

static bool read_suite(const char *const *columns, struct esp_sa_entry *entry)
{
    int cipher = name_index(wireshark_ciphers, CIPHER_COUNT, columns[CIPHER]);
    int integrity = name_index(wireshark_checks, INTEGRITY_COUNT, columns[CHECK]);
    if (cipher == CIPHER_AES_GCM || string_is(columns[CIPHER], "AES-GCM [RFC4106]")) {
        cipher = CIPHER_AES_GCM;
        integrity = INTEGRITY_NULL;
    } else if (string_is(columns[CHECK], "ANY 96 bit authentication [no checking]")) {
        entry->unchecked_icv_size = 12;
        integrity = INTEGRITY_NULL;
    }
    if (cipher < 0 || integrity < 0)
        return false;
    entry->suite = (struct suite){(enum integrity)integrity, (enum cipher)cipher};
    return entry->unchecked_icv_size || suite_is_valid(entry->suite);
}

static bool read_keys(const char *const *columns, struct esp_sa_entry *entry, struct err *err)
{
    static const uint8_t none[16];
    struct sa_keys *keys = &entry->keys;
    *keys = sa_expand_keys(entry->suite, none, none);
    if (!read_key(columns[CIPHER_KEY], keys->cipher, keys->cipher_size))
        return fail(err, "the encryption key is not %zu bytes", keys->cipher_size);
    if (read_key(columns[CHECK_KEY], keys->integrity, keys->integrity_size))
        return true;
    /* HMAC pads its key with zeros, so IK alone is as good as its expansion for SHA-1. */
    memset(keys->integrity, 0, sizeof keys->integrity);
    return (entry->suite.integrity == INTEGRITY_SHA1 &&
            read_key(columns[CHECK_KEY], keys->integrity, sizeof none)) ||
           fail(err, "the authentication key is not %zu bytes", keys->integrity_size);
}

static bool read_line(char *line, struct esp_sa_table *table, struct err *err)
{
    const char *columns[COLUMNS];
    struct esp_sa_entry entry = {0};
    if (strncmp(line, gmac_mark, strlen(gmac_mark)) == 0)
        line += strlen(gmac_mark);
    line += strspn(line, " \t");
    line[strcspn(line, "\r")] = '\0';
    if (!*line || *line == '#')
        return true;
    if (!split(line, columns))
        return fail(err, "expected the eight quoted values of Wireshark's ESP SA table");
    if (!read_spi(columns[SPI], &entry.spi))
        return fail(err, "the SPI is no 32-bit number");
    if (!read_suite(columns, &entry))
        return true;
    /* Anything else is one of Wireshark's wildcards. */
    if (!prefix_parse(columns[SOURCE], &entry.source))
        entry.source = (struct prefix){0};
    if (!prefix_parse(columns[DESTINATION], &entry.destination))
        entry.destination = (struct prefix){0};
    if (!read_keys(columns, &entry, err))
        return false;
    table->entries = alloc_resize(table->entries, table->count + 1, sizeof entry);
    table->entries[table->count++] = entry;
    return true;
}

bool esp_sa_parse(const char *name, const char *content, struct esp_sa_table *table,
                  struct err *err)
{
    static const char byte_order_mark[] = "\xef\xbb\xbf";
    char *copy = alloc_string(content + (strncmp(content, byte_order_mark, 3) == 0 ? 3 : 0));
    char *rest = copy;
    bool good = true;
    for (unsigned number = 1; good && rest; number++)
        good =
            read_line(strsep(&rest, "\n"), table, err) || fail_within(err, "%s:%u", name, number);
    free(copy);
    return good;
}

void esp_sa_free(struct esp_sa_table *table)
{
    free(table->entries);
    *table = (struct esp_sa_table){0};
}

static bool covers(const struct prefix *prefix, const struct addr *addr)
{
    return !prefix->addr.version || prefix_contains(prefix, addr);
}

bool esp_sa_matches(const struct esp_sa_entry *entry, const struct sa_selector *packet)
{
    return (!entry->spi || entry->spi == packet->spi) && covers(&entry->source, &packet->source) &&
           covers(&entry->destination, &packet->destination);
}
