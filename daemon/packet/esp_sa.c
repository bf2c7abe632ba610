#include "packet/esp_sa.h"

#include "base/encoding.h"

#include <string.h>

enum column { FAMILY, SOURCE, DESTINATION, SPI, CIPHER, CIPHER_KEY, CHECK, CHECK_KEY, COLUMNS };

static const char *const wireshark_ciphers[CIPHER_COUNT] = {
    "NULL", "AES-CBC [RFC3602]", "TripleDES-CBC [RFC2451]", "AES-GCM with 16 octet ICV [RFC4106]",
    "AES-GCM with 16 octet ICV [RFC4106]"};
static const char *const wireshark_checks[INTEGRITY_COUNT] = {
    "HMAC-MD5-96 [RFC2403]",      "HMAC-SHA-1-96 [RFC2404]", "AES-GMAC [RFC4543]", "NULL",
    "HMAC-SHA-256-128 [RFC4868]", "AES-GMAC [RFC4543]"};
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
    const struct sa_keys shared = sa_expand_keys(set->suite, set->ck, set->ik);
    for (enum sa_index index = 0; index < SA_COUNT; index++) {
        const struct sa_keys keys = sa_keys_at(set->suite, shared, index);
        const struct sa_selector sa = sa_selector_of(set, index);
        text_printf(out, "%s\"IPv%u\",\"%s\",\"%s\",\"0x%08x\"",
                    suite_is_gmac(set->suite) ? gmac_mark : "", sa.source.version,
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
static void read_key(const char *value, struct esp_sa_key *key)
{
    const bool is_hex = value[0] == '0' && (value[1] == 'x' || value[1] == 'X');
    if (!is_hex && strlen(value) <= sizeof key->bytes) {
        key->size = strlen(value);
        memcpy(key->bytes, value, key->size);
    }
    for (size_t size = 4; is_hex && !key->size && size <= sizeof key->bytes; size += 4)
        key->size = parse_hex(value, key->bytes, size) ? size : 0;
}

static bool read_spi(const char *value, uint32_t *spi)
{
    char *end = NULL;
    const unsigned long long number = strtoull(value, &end, 0);
    *spi = (uint32_t)number;
    return strchr(value, '*') || (end != value && !*end && number <= UINT32_MAX);
}

static bool read_cipher(const char *name, struct esp_sa_entry *entry)
{
    static const struct {
        const char *name;
        enum esp_sa_cipher cipher;
        size_t icv_size;
    } ciphers[] = {{"NULL", ESP_SA_NULL, 0},
                   {"AES-CBC [RFC3602]", ESP_SA_AES_CBC, 0},
                   {"TripleDES-CBC [RFC2451]", ESP_SA_3DES, 0},
                   {"AES-CTR [RFC3686]", ESP_SA_AES_CTR, 0},
                   {"AES-GCM [RFC4106]", ESP_SA_AES_GCM, 16},
                   {"AES-GCM with 8 octet ICV [RFC4106]", ESP_SA_AES_GCM, 8},
                   {"AES-GCM with 12 octet ICV [RFC4106]", ESP_SA_AES_GCM, 12},
                   {"AES-GCM with 16 octet ICV [RFC4106]", ESP_SA_AES_GCM, 16}};
    for (size_t i = 0; i < COUNT(ciphers); i++) {
        if (string_is(name, ciphers[i].name)) {
            entry->cipher = ciphers[i].cipher;
            entry->icv_size = ciphers[i].icv_size;
            return true;
        }
    }
    return false;
}

/* `key_size` is that of the HMAC's key. */
static bool read_algorithms(const char *const *columns, struct esp_sa_entry *entry,
                            size_t *key_size)
{
    static const struct {
        const char *name, *digest;
        size_t key_size, icv_size;
    } checks[] = {{"NULL", NULL, 0, 0},
                  {"HMAC-MD5-96 [RFC2403]", "MD5", 16, 12},
                  {"HMAC-SHA-1-96 [RFC2404]", "SHA1", 20, 12},
                  {"HMAC-SHA-256-96 [draft-ietf-ipsec-ciph-sha-256-00]", "SHA256", 32, 12},
                  {"HMAC-SHA-256-128 [RFC4868]", "SHA256", 32, 16},
                  {"HMAC-SHA-384-192 [RFC4868]", "SHA384", 48, 24},
                  {"HMAC-SHA-512-256 [RFC4868]", "SHA512", 64, 32},
                  {"ANY 64 bit authentication [no checking]", NULL, 0, 8},
                  {"ANY 96 bit authentication [no checking]", NULL, 0, 12},
                  {"ANY 128 bit authentication [no checking]", NULL, 0, 16},
                  {"ANY 192 bit authentication [no checking]", NULL, 0, 24},
                  {"ANY 256 bit authentication [no checking]", NULL, 0, 32}};
    if (!read_cipher(columns[CIPHER], entry))
        return false;
    if (entry->cipher == ESP_SA_NULL &&
        string_is(columns[CHECK], wireshark_checks[INTEGRITY_AES_GMAC])) {
        entry->cipher = ESP_SA_AES_GMAC;
        entry->icv_size = 16;
    }
    for (size_t i = 0; !entry->icv_size && i < COUNT(checks); i++) {
        if (string_is(columns[CHECK], checks[i].name)) {
            entry->digest = checks[i].digest;
            entry->icv_size = checks[i].icv_size;
            *key_size = checks[i].key_size;
            return true;
        }
    }
    return entry->icv_size;
}

static bool check_aes_key(const char *purpose, size_t size, size_t salt, struct err *err)
{
    return size == 16 + salt || size == 24 + salt || size == 32 + salt ||
           fail(err, "the %s key is not %zu, %zu or %zu bytes", purpose, 16 + salt, 24 + salt,
                32 + salt);
}

static bool read_keys(const char *const *columns, size_t key_size, struct esp_sa_entry *entry,
                      struct err *err)
{
    enum { IK_SIZE = 16, DES3_KEY_SIZE = 24 };
    read_key(columns[CIPHER_KEY], &entry->encryption);
    read_key(columns[CHECK_KEY], &entry->authentication);
    /* HMAC pads its key with zeros, so IK alone is as good as its expansion for SHA-1. */
    if (key_size && entry->authentication.size != key_size && entry->authentication.size != IK_SIZE)
        return fail(err, "the authentication key is not %zu bytes", key_size);
    if (entry->cipher == ESP_SA_AES_GMAC)
        return check_aes_key("authentication", entry->authentication.size, ESP_SA_SALT_SIZE, err);
    if (entry->cipher == ESP_SA_3DES)
        return entry->encryption.size == DES3_KEY_SIZE ||
               fail(err, "the encryption key is not %d bytes", DES3_KEY_SIZE);
    return entry->cipher == ESP_SA_NULL ||
           check_aes_key("encryption", entry->encryption.size,
                         entry->cipher == ESP_SA_AES_CBC ? 0 : ESP_SA_SALT_SIZE, err);
}

static bool read_line(char *line, unsigned number, struct esp_sa_table *table, struct err *err)
{
    const char *columns[COLUMNS];
    struct esp_sa_entry entry = {0};
    size_t key_size = 0;
    if (strncmp(line, gmac_mark, strlen(gmac_mark)) == 0)
        line += strlen(gmac_mark);
    line += strspn(line, " \t");
    if (!*line || *line == '#')
        return true;
    if (!split(line, columns))
        return fail(err, "expected the eight quoted values of Wireshark's ESP SA table");
    if (!read_spi(columns[SPI], &entry.spi))
        return fail(err, "the SPI is no 32-bit number");
    if (!read_algorithms(columns, &entry, &key_size)) {
        table->unknown_line = table->unknown_line ? table->unknown_line : number;
        return true;
    }
    /* Anything else is one of Wireshark's wildcards. */
    if (!prefix_parse(columns[SOURCE], &entry.source))
        entry.source = (struct prefix){0};
    if (!prefix_parse(columns[DESTINATION], &entry.destination))
        entry.destination = (struct prefix){0};
    if (!read_keys(columns, key_size, &entry, err))
        return false;
    table->entries = alloc_resize(table->entries, table->count + 1, sizeof entry);
    table->entries[table->count++] = entry;
    return true;
}

bool esp_sa_parse(const char *name, struct span content, struct esp_sa_table *table,
                  struct err *err)
{
    struct text lines = {0};
    bool good = encoding_normalise(name, content, &lines, err);
    char *rest = lines.data;
    for (unsigned number = 1; good && rest; number++)
        good = read_line(strsep(&rest, "\n"), number, table, err) ||
               fail_within(err, "%s:%u", name, number);
    text_free(&lines);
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

bool esp_sa_authenticates(const struct esp_sa_entry *entry)
{
    return entry->digest || entry->cipher == ESP_SA_AES_GCM || entry->cipher == ESP_SA_AES_GMAC;
}
