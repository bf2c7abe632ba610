#include "capture/keyring.h"

#include "base/table.h"
#include "sip/register.h"
#include "sip/secagree.h"

#include <openssl/crypto.h>
#include <string.h>

struct session_keys {
    uint8_t ck[AKA_KEY_SIZE], ik[AKA_KEY_SIZE];
};

static void release_request(void *value)
{
    message_keep(value, NULL);
}

struct keyring *keyring_new(size_t limit)
{
    struct keyring *keyring = NEW(struct keyring);
    TAILQ_INIT(&keyring->sets);
    keyring->limit = limit;
    keyring->requests = table_new(limit / 8, sizeof(struct message *), release_request);
    keyring->core_keys = table_new(limit, sizeof(struct session_keys), NULL);
    return keyring;
}

static void destroy_set(struct known_set *known)
{
    esp_codec_free(known->codec);
    OPENSSL_cleanse(known, sizeof *known);
    free(known);
}

void keyring_free(struct keyring *keyring)
{
    if (!keyring)
        return;
    for (struct known_set *known = TAILQ_FIRST(&keyring->sets), *next; known; known = next) {
        next = TAILQ_NEXT(known, link);
        destroy_set(known);
    }
    esp_sa_free(&keyring->supplied);
    table_free(keyring->requests);
    table_free(keyring->core_keys);
    free(keyring);
}

static struct known_set *add_set(struct keyring *keyring, const struct place *place,
                                 const struct sa_set *set, enum key_trust trust)
{
    struct known_set *known = NEW(struct known_set);
    *known = (struct known_set){.set = *set, .place = *place, .trust = trust};
    if (trust != KEYS_MISSING) {
        const struct sa_keys keys = sa_expand_keys(set->suite, set->ck, set->ik);
        known->codec = esp_codec_new(set->suite, &keys);
    }
    if (keyring->count == keyring->limit) {
        struct known_set *oldest = TAILQ_LAST(&keyring->sets, known_sets);
        TAILQ_REMOVE(&keyring->sets, oldest, link);
        destroy_set(oldest);
    } else {
        keyring->count++;
    }
    TAILQ_INSERT_HEAD(&keyring->sets, known, link);
    return known;
}

void keyring_add(struct keyring *keyring, const struct place *place, const struct sa_set *set)
{
    add_set(keyring, place, set, KEYS_CERTAIN);
}

void keyring_overhear(struct keyring *keyring, const struct message *message)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    struct session_keys keys;
    if (parse_hex(register_auth_param(home, message, "ck"), keys.ck, sizeof keys.ck) &&
        parse_hex(register_auth_param(home, message, "ik"), keys.ik, sizeof keys.ik)) {
        const struct table_key key = {.tag =
                                          hash_string(register_auth_param(home, message, "nonce"))};
        *(struct session_keys *)table_get(keyring->core_keys, &key) = keys;
    }
    su_home_deinit(home);
}

static enum key_trust derive_keys(const struct aka_secret *secret, const char *nonce,
                                  struct sa_set *set)
{
    struct aka_challenge challenge;
    uint64_t sqn = 0;
    if (!secret || !nonce || !aka_read_nonce(nonce, &challenge))
        return KEYS_MISSING;
    const struct aka_keys keys = aka_derive_keys(secret, challenge.rand);
    memcpy(set->ck, keys.ck, sizeof set->ck);
    memcpy(set->ik, keys.ik, sizeof set->ik);
    return aka_verify_challenge(secret, &challenge, &sqn) ? KEYS_CERTAIN : KEYS_DOUBTFUL;
}

/* Every expanded key begins with CK or IK. */
static bool take_supplied_keys(const struct esp_sa_table *table, struct sa_set *set)
{
    const struct sa_selector first = sa_selector_of(set, SA_UC_TO_PS);
    for (size_t i = 0; i < table->count; i++) {
        const struct esp_sa_entry *entry = &table->entries[i];
        if (!entry->spi || entry->unchecked_icv_size || !esp_sa_matches(entry, &first))
            continue;
        memcpy(set->ck, entry->keys.cipher, sizeof set->ck);
        memcpy(set->ik, entry->keys.integrity, sizeof set->ik);
        return true;
    }
    return false;
}

static enum key_trust find_keys(struct keyring *keyring, const char *nonce, struct sa_set *set)
{
    const struct session_keys *shown =
        table_find(keyring->core_keys, &(struct table_key){.tag = hash_string(nonce)});
    if (shown) {
        memcpy(set->ck, shown->ck, sizeof set->ck);
        memcpy(set->ik, shown->ik, sizeof set->ik);
        return KEYS_CERTAIN;
    }
    const enum key_trust trust = derive_keys(keyring->secret, nonce, set);
    return trust != KEYS_CERTAIN && take_supplied_keys(&keyring->supplied, set) ? KEYS_SUPPLIED
                                                                                : trust;
}

static void learn_challenge(struct keyring *keyring, const struct message *request,
                            const struct message *challenge, const struct segment *way,
                            const struct place *place)
{
    struct sa_set set = {.ue.ip = addr_with_port(&way->destination, 0),
                         .network.ip = addr_with_port(&way->source, 0)};
    if (!secagree_result(request, challenge, &set))
        return;
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const char *nonce = register_auth_param(home, challenge, "nonce");
    const struct sa_selector first = sa_selector_of(&set, SA_UC_TO_PS);
    enum sa_index index;
    const struct known_set *before = keyring_find(keyring, &first, &index);
    if (!before || before->nonce != hash_string(nonce)) {
        const enum key_trust trust = find_keys(keyring, nonce, &set);
        add_set(keyring, place, &set, trust)->nonce = hash_string(nonce);
    }
    su_home_deinit(home);
}

void keyring_learn(struct keyring *keyring, const struct message *message,
                   const struct segment *way, const struct place *place)
{
    if (!message_is_complete(message) || !string_is(message_method(message), "REGISTER"))
        return;
    const sip_t *sip = message->sip;
    const struct table_key key = {
        .first = addr_with_port(place->from_ue ? &way->source : &way->destination, 0),
        .tag = hash_string(sip->sip_call_id->i_id) + sip->sip_cseq->cs_seq};
    if (place->from_ue && !message_status(message)) {
        message_keep(table_get(keyring->requests, &key), message);
    } else if (!place->from_ue && message_status(message) == 401) {
        const struct message **request = table_find(keyring->requests, &key);
        if (request)
            learn_challenge(keyring, *request, message, way, place);
    }
}

static bool has_spi(const struct sa_set *set, uint32_t spi)
{
    return spi == set->ue.spi_c || spi == set->ue.spi_s || spi == set->network.spi_c ||
           spi == set->network.spi_s;
}

struct known_set *keyring_find(const struct keyring *keyring, const struct sa_selector *packet,
                               enum sa_index *index)
{
    struct known_set *found = NULL;
    struct known_set *known;
    TAILQ_FOREACH (known, &keyring->sets, link) {
        for (enum sa_index i = 0; i < SA_COUNT && has_spi(&known->set, packet->spi); i++) {
            const struct sa_selector sa = sa_selector_of(&known->set, i);
            if (sa.spi != packet->spi || !addr_same_ip(&sa.destination, &packet->destination))
                continue;
            const bool exact = addr_same_ip(&sa.source, &packet->source);
            if (exact || !found) {
                found = known;
                *index = i;
            }
            if (exact)
                return found;
        }
    }
    return found;
}

struct known_set *keyring_newest(const struct keyring *keyring, const struct place *place)
{
    struct known_set *known;
    TAILQ_FOREACH (known, &keyring->sets, link)
        if (known->place.device == place->device && known->place.bearer == place->bearer)
            return known;
    return NULL;
}

bool keyring_guards(const struct keyring *keyring, const struct place *place,
                    const struct addr *network)
{
    const struct known_set *known;
    TAILQ_FOREACH (known, &keyring->sets, link) {
        const struct sa_side *side = &known->set.network;
        if (known->place.device == place->device && addr_same_ip(&side->ip, network) &&
            (network->port == side->port_c || network->port == side->port_s))
            return true;
    }
    return false;
}
