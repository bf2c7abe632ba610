#include "capture/esp_diagnosis.h"

#include <byteswap.h>
#include <string.h>

enum { DIAGNOSES_PER_SET = 16, EARLIER_SETS_TRIED = 4, KEY_SIZE = 16 };

struct trial {
    const struct ip_packet *packet;
    struct suite agreed;
    uint8_t *scratch;
    struct text *out;
    enum sa_index index;
};

static bool opens(const struct trial *trial, struct suite suite, const struct sa_keys *keys)
{
    struct ip_packet copy = *trial->packet;
    const struct sa_keys own = sa_keys_at(suite, *keys, trial->index);
    return esp_decrypt_with_keys(suite, &own, &copy, trial->scratch) == DECRYPTED;
}

static void write_suite(struct text *out, struct suite suite)
{
    text_printf(out, "alg=%s, ealg=%s", integrity_names[suite.integrity],
                cipher_names[suite.cipher]);
}

/* With every suite. `keys_are` is NULL for the right keys. */
static bool try_keys(const struct trial *trial, const uint8_t *ck, const uint8_t *ik,
                     const char *keys_are)
{
    for (unsigned i = 0; i < INTEGRITY_COUNT * CIPHER_COUNT; i++) {
        const struct suite suite = {i / CIPHER_COUNT, i % CIPHER_COUNT};
        const struct sa_keys keys = sa_expand_keys(suite, ck, ik);
        if (!opens(trial, suite, &keys))
            continue;
        text_puts(trial->out, "; it would have matched with ");
        if (suite.integrity != trial->agreed.integrity || suite.cipher != trial->agreed.cipher) {
            write_suite(trial->out, suite);
            text_puts(trial->out, keys_are ? " and " : "");
        }
        text_puts(trial->out, keys_are ? keys_are : "");
        return true;
    }
    return false;
}

static bool try_earlier_keys(const struct trial *trial, struct sa_table *sas,
                             const struct known_set *known)
{
    unsigned tried = 0;
    for (const struct known_set *other = sa_table_sets(sas, known->leg.device); other;
         other = other->older) {
        if (other == known || !other->codec)
            continue;
        if (tried++ == EARLIER_SETS_TRIED)
            break;
        if (try_keys(trial, other->set.ck, other->set.ik,
                     other->leg.bearer == known->leg.bearer
                         ? "the keys of another challenge on this bearer"
                         : "the keys of the other bearer's registration"))
            return true;
    }
    return false;
}

/* Mistakes in what annex I adds to the 16 bytes of a key. */
static bool try_expansions(const struct trial *trial, const struct sa_set *set)
{
    const struct sa_keys right = sa_expand_keys(set->suite, set->ck, set->ik);
    struct sa_keys repeated = right;
    struct sa_keys zeroed = right;
    memcpy(repeated.integrity + KEY_SIZE, set->ik, KEY_SIZE);
    memset(zeroed.integrity + KEY_SIZE, 0, sizeof right.integrity - KEY_SIZE);
    memset(zeroed.cipher + KEY_SIZE, 0, sizeof right.cipher - KEY_SIZE);
    const char *mistake = NULL;
    if (opens(trial, set->suite, &repeated))
        mistake = "IK extended by its own first four bytes";
    else if (opens(trial, set->suite, &zeroed))
        mistake = set->suite.cipher == CIPHER_3DES ? "CK extended by zeros" : "a salt of zeros";
    if (mistake)
        text_printf(trial->out, "; it would have matched with %s (see TS 33.203 annex I)", mistake);
    return mistake != NULL;
}

static bool try_mistakes(const struct trial *trial, struct sa_table *sas,
                         const struct known_set *known)
{
    static const uint8_t zeros[KEY_SIZE];
    const uint8_t *ck = known->set.ck;
    const uint8_t *ik = known->set.ik;
    return try_keys(trial, ck, ik, NULL) || try_keys(trial, ik, ck, "CK and IK swapped") ||
           try_keys(trial, ck, ck, "CK in place of IK") ||
           try_keys(trial, ik, ik, "IK in place of CK") || try_expansions(trial, &known->set) ||
           try_earlier_keys(trial, sas, known) ||
           try_keys(trial, zeros, zeros, "keys of all zeros");
}

bool diagnose_decryption(struct sa_table *sas, struct known_set *known,
                         const struct ip_packet *packet, enum decryption result, struct text *out)
{
    text_printf(out, "ESP with SPI %u ", load_be32(packet->payload.data));
    if (result == DECRYPT_TUNNEL) {
        text_puts(out, "is in tunnel mode; transport mode was agreed");
        return true;
    }
    text_puts(out, result == DECRYPT_GARBLED
                       ? "passed the integrity check but did not decrypt under "
                       : "failed the integrity check under ");
    write_suite(out, known->set.suite);
    if (known->diagnoses == DIAGNOSES_PER_SET)
        return false;
    known->diagnoses++;
    const struct trial trial = {
        packet, known->set.suite, alloc_zeroed(packet->payload.size), out,
        load_be32(packet->payload.data) == known->set.network.spi_s ? SA_UC_TO_PS : SA_US_TO_PC};
    const bool found = try_mistakes(&trial, sas, known);
    free(trial.scratch);
    if (!found)
        text_printf(out, "; no other algorithm or known key matches, so check the UE's %s",
                    result == DECRYPT_GARBLED || suite_is_gcm(known->set.suite) ? "CK" : "IK");
    return found;
}

void diagnose_spi(const struct known_set *newest, uint32_t spi, struct text *out)
{
    text_printf(out, "ESP with unknown SPI %u", spi);
    if (!newest) {
        text_puts(out, "; no SAs were agreed on this bearer");
        return;
    }
    const struct sa_set *set = &newest->set;
    if (spi == set->ue.spi_c || spi == set->ue.spi_s)
        text_printf(out, ", which is the UE's own %s: a packet carries the receiver's SPI",
                    spi == set->ue.spi_c ? "spi-c" : "spi-s");
    else if (bswap_32(spi) == set->network.spi_c || bswap_32(spi) == set->network.spi_s)
        text_puts(out, ", which is the network's with its bytes in reverse order");
    text_printf(out, "; Security-Server gave spi-s=%u for port %u and spi-c=%u for port %u",
                set->network.spi_s, set->network.port_s, set->network.spi_c, set->network.port_c);
}

bool diagnose_ports(const struct sa_set *set, enum sa_index index, const struct segment *segment,
                    struct text *out)
{
    const bool to_server = index == SA_UC_TO_PS;
    const struct sa_selector used = sa_selector_of(set, index);
    const struct sa_selector other = sa_selector_of(set, to_server ? SA_US_TO_PC : SA_UC_TO_PS);
    const bool swapped = segment->source.port == other.source.port &&
                         segment->destination.port == other.destination.port;
    text_printf(out, "ESP from port %u to port %u ", segment->source.port,
                segment->destination.port);
    if (swapped)
        text_printf(out, "has the SPIs swapped: it carries the network's %s=%u and needs %s=%u",
                    to_server ? "spi-s" : "spi-c", used.spi, to_server ? "spi-c" : "spi-s",
                    other.spi);
    else
        text_printf(out,
                    "uses the wrong port: the SA with SPI %u runs from the UE's %s=%u to the "
                    "network's %s=%u",
                    used.spi, to_server ? "port-c" : "port-s", used.source.port,
                    to_server ? "port-s" : "port-c", used.destination.port);
    return swapped;
}
