/* The sets of SAs that are known: given by a bench, or read from the challenges in a capture. */
#pragma once

#include "aka/aka.h"
#include "base/ip.h"
#include "capture/endpoints.h"
#include "packet/esp_sa.h"
#include "xfrm/esp.h"
#include "xfrm/replay.h"

enum key_trust {
    KEYS_MISSING,
    KEYS_DOUBTFUL, /* from a K that did not make this challenge: a failure says nothing */
    KEYS_SUPPLIED, /* from an esp_sa file, which may be wrong */
    KEYS_CERTAIN
};

struct known_set {
    struct known_set *older; /* of the same device */
    struct sa_set set;
    struct leg leg; /* of its challenge */
    uint64_t nonce; /* a hash */
    enum key_trust trust;
    struct esp_codec *codec; /* NULL without keys */
    bool was_used;
    struct replay_window windows[SA_COUNT];
    unsigned diagnoses; /* each is costly, so a set gets only a few */
};

struct sa_table;

/* For at most `limit` devices. */
struct sa_table *sa_table_new(size_t limit);
void sa_table_free(struct sa_table *table);
/* What the user gave. `secret` may be NULL, and outlives the table, which takes `supplied`. */
void sa_table_supply(struct sa_table *table, const struct aka_secret *secret,
                     struct esp_sa_table supplied);

/* A set whose keys are right. */
void sa_table_add(struct sa_table *table, const struct leg *leg, const struct sa_set *set);
/* Notes the keys that a core's own 401 shows. */
void sa_table_note_core_keys(struct sa_table *table, const struct message *message);
/* Follows the security agreement in the messages between a UE and its P-CSCF. */
void sa_table_learn(struct sa_table *table, const struct message *message,
                    const struct segment *way, const struct leg *leg);

/* The newest set with an SA of this SPI toward this address, by preference from this source. */
struct known_set *sa_table_find(struct sa_table *table, const struct sa_selector *packet,
                                enum sa_index *index);
/* The next older set of the same device that has an SA with this SPI between these addresses. */
struct known_set *sa_table_find_older(const struct known_set *newer,
                                      const struct sa_selector *packet, enum sa_index *index);
/* The device's newest set, or NULL. */
struct known_set *sa_table_sets(struct sa_table *table, unsigned device);
/* The same on the leg's bearer. */
struct known_set *sa_table_newest(struct sa_table *table, const struct leg *leg);
/* Whether the address and port are protected ones of the network, toward this device. */
bool sa_table_protects(struct sa_table *table, const struct leg *leg, const struct addr *network);
/* Tries the lines of the user's esp_sa on an ESP packet, as esp_sa_decrypt does. */
bool sa_table_decrypt_supplied(struct sa_table *table, struct ip_packet *packet, uint8_t *out);
