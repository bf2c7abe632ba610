#include "capture/sa_table.h"

#include "base/table.h"
#include "packet/esp_sa_cipher.h"
#include "sip/register.h"
#include "sip/secagree.h"

#include <openssl/crypto.h>
#include <string.h>

enum { SETS_PER_DEVICE = 32, MAX_PENDING_REQUESTS = 4096 };

struct session_keys {
    uint8_t ck[AKA_KEY_SIZE], ik[AKA_KEY_SIZE];
};

struct device_sets {
    struct sa_table *owner;
    struct known_set *newest;
};

struct indexed_sa {
    struct known_set *known;
    enum sa_index index;
};

/* The lines of esp_sa that fit one SA. */
struct candidates {
    size_t count, *lines;
};

struct sa_table {
    struct table *devices; /* struct device_sets */
    struct table *sas;     /* by destination and SPI, with and without the source */
    const struct aka_secret *secret;
    struct esp_sa_table supplied;
    struct esp_sa_context **contexts; /* of its lines, each made when first needed */
    struct table *candidates;
    struct table *requests;  /* REGISTERs that offer SAs and await their answer */
    struct table *core_keys; /* by nonce */
};

static struct table_key sa_key(const struct sa_selector *sa, bool with_source)
{
    return (struct table_key){addr_with_port(&sa->destination, 0),
                              with_source ? addr_with_port(&sa->source, 0) : (struct addr){0},
                              sa->spi};
}

static void destroy_sets(struct sa_table *table, struct known_set *known)
{
    for (struct known_set *older; known; known = older) {
        older = known->older;
        for (unsigned i = 0; i < 2 * SA_COUNT; i++) {
            const struct sa_selector sa = sa_selector_of(&known->set, i / 2);
            const struct table_key key = sa_key(&sa, i % 2);
            struct indexed_sa *indexed = table_find(table->sas, &key);
            if (indexed && indexed->known == known)
                table_remove(table->sas, indexed);
        }
        esp_codec_free(known->codec);
        OPENSSL_cleanse(known, sizeof *known);
        free(known);
    }
}

static void release_device(void *value)
{
    const struct device_sets *sets = value;
    destroy_sets(sets->owner, sets->newest);
}

static void release_request(void *value)
{
    message_keep(value, NULL);
}

static void release_candidates(void *value)
{
    free(((struct candidates *)value)->lines);
}

struct sa_table *sa_table_new(size_t limit)
{
    struct sa_table *table = NEW(struct sa_table);
    table->devices = table_new(limit, sizeof(struct device_sets), release_device);
    table->sas = table_new(SIZE_MAX, sizeof(struct indexed_sa), NULL);
    table->candidates = table_new(limit, sizeof(struct candidates), release_candidates);
    table->requests = table_new(MAX_PENDING_REQUESTS, sizeof(struct message *), release_request);
    table->core_keys = table_new(limit, sizeof(struct session_keys), NULL);
    return table;
}

void sa_table_free(struct sa_table *table)
{
    if (!table)
        return;
    table_free(table->devices);
    table_free(table->sas);
    for (size_t i = 0; i < table->supplied.count; i++)
        esp_sa_context_free(table->contexts[i]);
    free(table->contexts);
    esp_sa_free(&table->supplied);
    table_free(table->candidates);
    table_free(table->requests);
    table_free(table->core_keys);
    free(table);
}

void sa_table_supply(struct sa_table *table, const struct aka_secret *secret,
                     struct esp_sa_table supplied)
{
    table->secret = secret;
    table->supplied = supplied;
    table->contexts = alloc_zeroed((supplied.count + 1) * sizeof(struct esp_sa_context *));
}

static struct known_set *add_set(struct sa_table *table, const struct leg *leg,
                                 const struct sa_set *set, enum key_trust trust)
{
    struct device_sets *sets = table_get(table->devices, &(struct table_key){.tag = leg->device});
    struct known_set *known = NEW(struct known_set), *last = known;
    *known = (struct known_set){.older = sets->newest, .set = *set, .leg = *leg, .trust = trust};
    *sets = (struct device_sets){table, known};
    if (trust != KEYS_MISSING) {
        const struct sa_keys keys = sa_expand_keys(set->suite, set->ck, set->ik);
        known->codec = esp_codec_new(set->suite, &keys);
    }
    for (unsigned i = 2 * SA_COUNT; i--;) {
        const struct sa_selector sa = sa_selector_of(set, i / 2);
        const struct table_key key = sa_key(&sa, i % 2);
        *(struct indexed_sa *)table_get(table->sas, &key) = (struct indexed_sa){known, i / 2};
    }
    for (unsigned count = 1; last->older && count < SETS_PER_DEVICE; count++)
        last = last->older;
    destroy_sets(table, last->older);
    last->older = NULL;
    return known;
}

void sa_table_add(struct sa_table *table, const struct leg *leg, const struct sa_set *set)
{
    add_set(table, leg, set, KEYS_CERTAIN);
}

void sa_table_note_core_keys(struct sa_table *table, const struct message *message)
{
    if (!message->sip->sip_www_authenticate)
        return;
    su_home_t home[1] = {SU_HOME_INIT(home)};
    struct session_keys keys;
    if (parse_hex(register_auth_param(home, message, "ck"), keys.ck, sizeof keys.ck) &&
        parse_hex(register_auth_param(home, message, "ik"), keys.ik, sizeof keys.ik)) {
        const struct table_key key = {.tag =
                                          hash_string(register_auth_param(home, message, "nonce"))};
        *(struct session_keys *)table_get(table->core_keys, &key) = keys;
    }
    su_home_deinit(home);
}

static enum key_trust derive_keys(const struct aka_secret *secret, const struct message *message,
                                  const char *nonce, struct sa_set *set)
{
    struct aka_challenge challenge;
    uint64_t sqn = 0;
    if (!secret || !nonce || !aka_read_nonce(nonce, &challenge))
        return KEYS_MISSING;
    const struct aka_keys keys = register_keys(message, secret, challenge.rand);
    memcpy(set->ck, keys.ck, sizeof set->ck);
    memcpy(set->ik, keys.ik, sizeof set->ik);
    return aka_verify_challenge(secret, &challenge, &sqn) ? KEYS_CERTAIN : KEYS_DOUBTFUL;
}

static const struct candidates *find_candidates(struct sa_table *table,
                                                const struct sa_selector *sa)
{
    const struct table_key key = sa_key(sa, true);
    struct candidates *found = table_find(table->candidates, &key);
    if (found)
        return found;
    found = table_get(table->candidates, &key);
    for (size_t i = 0; i < table->supplied.count; i++) {
        if (!esp_sa_matches(&table->supplied.entries[i], sa))
            continue;
        found->lines = alloc_resize(found->lines, found->count + 1, sizeof *found->lines);
        found->lines[found->count++] = i;
    }
    return found;
}

bool sa_table_decrypt_supplied(struct sa_table *table, struct ip_packet *packet, uint8_t *out)
{
    if (!table->supplied.count)
        return false;
    const struct candidates *candidates =
        find_candidates(table, &(struct sa_selector){packet->source, packet->destination,
                                                     load_be32(packet->payload.data)});
    for (size_t i = 0; i < candidates->count; i++) {
        const size_t line = candidates->lines[i];
        if (!table->contexts[line])
            table->contexts[line] = esp_sa_context_new(&table->supplied.entries[line]);
        if (esp_sa_decrypt(table->contexts[line], packet, out))
            return true;
    }
    return false;
}

/* Every expanded key begins with CK or IK. */
static bool take_supplied_keys(struct sa_table *table, struct sa_set *set)
{
    const struct sa_selector first = sa_selector_of(set, SA_UC_TO_PS);
    const struct candidates *candidates = find_candidates(table, &first);
    for (size_t i = 0; i < candidates->count; i++) {
        const struct esp_sa_entry *entry = &table->supplied.entries[candidates->lines[i]];
        if (!entry->spi || !esp_sa_authenticates(entry))
            continue;
        memcpy(set->ck, entry->encryption.bytes, sizeof set->ck);
        memcpy(set->ik, entry->authentication.bytes, sizeof set->ik);
        return true;
    }
    return false;
}

static enum key_trust find_keys(struct sa_table *table, const struct message *challenge,
                                const char *nonce, struct sa_set *set)
{
    const struct session_keys *shown =
        table_find(table->core_keys, &(struct table_key){.tag = hash_string(nonce)});
    if (shown) {
        memcpy(set->ck, shown->ck, sizeof set->ck);
        memcpy(set->ik, shown->ik, sizeof set->ik);
        return KEYS_CERTAIN;
    }
    const enum key_trust trust = derive_keys(table->secret, challenge, nonce, set);
    return trust != KEYS_CERTAIN && take_supplied_keys(table, set) ? KEYS_SUPPLIED : trust;
}

static void learn_challenge(struct sa_table *table, const struct message *request,
                            const struct message *challenge, const struct segment *way,
                            const struct leg *leg)
{
    struct sa_set set = {.ue.ip = addr_with_port(&way->destination, 0),
                         .network.ip = addr_with_port(&way->source, 0)};
    if (!secagree_result(request, challenge, &set))
        return;
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const char *nonce = register_auth_param(home, challenge, "nonce");
    const struct sa_selector first = sa_selector_of(&set, SA_UC_TO_PS);
    enum sa_index index;
    const struct known_set *before = sa_table_find(table, &first, &index);
    if (!before || before->nonce != hash_string(nonce)) {
        const enum key_trust trust = find_keys(table, challenge, nonce, &set);
        add_set(table, leg, &set, trust)->nonce = hash_string(nonce);
    }
    su_home_deinit(home);
}

void sa_table_learn(struct sa_table *table, const struct message *message,
                    const struct segment *way, const struct leg *leg)
{
    if (!message_is_complete(message) || !string_is(message_method(message), "REGISTER"))
        return;
    const sip_t *sip = message->sip;
    const struct table_key key = {
        .first = addr_with_port(leg->from_ue ? &way->source : &way->destination, 0),
        .tag = hash_string(sip->sip_call_id->i_id) + sip->sip_cseq->cs_seq};
    if (leg->from_ue && !message_status(message))
        message_keep(table_get(table->requests, &key), message);
    const struct message **request = table_find(table->requests, &key);
    if (!request || leg->from_ue || message_status(message) < 200)
        return;
    if (message_status(message) == 401)
        learn_challenge(table, *request, message, way, leg);
    table_remove(table->requests, request);
}

struct known_set *sa_table_find(struct sa_table *table, const struct sa_selector *packet,
                                enum sa_index *index)
{
    const struct table_key exact = sa_key(packet, true), loose = sa_key(packet, false);
    const struct indexed_sa *found = table_find(table->sas, &exact);
    if (!found && !(found = table_find(table->sas, &loose)))
        return NULL;
    *index = found->index;
    return found->known;
}

struct known_set *sa_table_find_older(const struct known_set *newer,
                                      const struct sa_selector *packet, enum sa_index *index)
{
    for (struct known_set *known = newer->older; known; known = known->older) {
        for (*index = 0; *index < SA_COUNT; ++*index) {
            const struct sa_selector sa = sa_selector_of(&known->set, *index);
            if (sa.spi == packet->spi && addr_same_ip(&sa.source, &packet->source) &&
                addr_same_ip(&sa.destination, &packet->destination))
                return known;
        }
    }
    return NULL;
}

struct known_set *sa_table_sets(struct sa_table *table, unsigned device)
{
    const struct device_sets *sets = table_find(table->devices, &(struct table_key){.tag = device});
    return sets ? sets->newest : NULL;
}

struct known_set *sa_table_newest(struct sa_table *table, const struct leg *leg)
{
    struct known_set *known = sa_table_sets(table, leg->device);
    while (known && known->leg.bearer != leg->bearer)
        known = known->older;
    return known;
}

bool sa_table_protects(struct sa_table *table, const struct leg *leg, const struct addr *network)
{
    for (const struct known_set *known = sa_table_sets(table, leg->device); known;
         known = known->older) {
        const struct sa_side *side = &known->set.network;
        if (addr_same_ip(&side->ip, network) &&
            (network->port == side->port_c || network->port == side->port_s))
            return true;
    }
    return false;
}
