/* The sets of SAs that are known: given by a bench, or read from the challenges in a capture. */
#pragma once

#include "aka/aka.h"
#include "capture/esp_sa.h"
#include "capture/peers.h"
#include "xfrm/esp.h"
#include "xfrm/replay.h"

#include <sys/queue.h>

enum key_trust {
    KEYS_MISSING,
    KEYS_DOUBTFUL, /* from a K that did not make this challenge: a failure says nothing */
    KEYS_SUPPLIED, /* from an esp_sa file, which may be wrong */
    KEYS_CERTAIN
};

struct known_set {
    TAILQ_ENTRY(known_set) link;
    struct sa_set set;
    struct place place; /* of its challenge */
    uint64_t nonce;     /* a hash */
    enum key_trust trust;
    struct esp_codec *codec; /* NULL without keys */
    bool was_used;
    struct replay_window windows[SA_COUNT];
    unsigned diagnoses; /* each is costly, so a set gets only a few */
};

struct keyring {
    TAILQ_HEAD(known_sets, known_set) sets; /* newest first */
    size_t count, limit;
    const struct aka_secret *secret; /* may be NULL */
    struct esp_sa_table supplied;
    struct table *requests;  /* REGISTERs that offer SAs and await their answer */
    struct table *core_keys; /* by nonce */
};

struct keyring *keyring_new(size_t limit);
void keyring_free(struct keyring *keyring);

/* A set whose keys are right. */
void keyring_add(struct keyring *keyring, const struct place *place, const struct sa_set *set);
/* Notes the keys that a core's own 401 shows. */
void keyring_overhear(struct keyring *keyring, const struct message *message);
/* Follows the security agreement in the messages between a UE and its P-CSCF. */
void keyring_learn(struct keyring *keyring, const struct message *message,
                   const struct segment *way, const struct place *place);

/* The newest set with an SA of this SPI toward this address, by preference from this source. */
struct known_set *keyring_find(const struct keyring *keyring, const struct sa_selector *packet,
                               enum sa_index *index);
/* The device's newest set on that bearer, or NULL. */
struct known_set *keyring_newest(const struct keyring *keyring, const struct place *place);
/* Whether the address and port are protected ones of the network, toward this device. */
bool keyring_guards(const struct keyring *keyring, const struct place *place,
                    const struct addr *network);
