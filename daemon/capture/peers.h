/* Who is who: which addresses are a UE's, which a P-CSCF's, and which bearer lies between. */
#pragma once

#include "capture/layers.h"
#include "sip/message.h"

enum { BEARER_UNNAMED = -1 };

struct peers;

/* Where a packet lies on the leg between a UE and its P-CSCF. */
struct place {
    unsigned device;
    bool from_ue;
    enum bearer bearer;
    bool bearer_guessed;
};

/* Remembers at most `limit` addresses. */
struct peers *peers_new(size_t limit);
void peers_free(struct peers *peers);

/* Makes this a bench: all that is seen on the bearer's own interface is of device 0. */
void peers_name_bearer(struct peers *peers, enum bearer bearer, const struct addr *pcscf);
bool peers_is_pcscf(const struct peers *peers, enum bearer bearer, const struct addr *addr);

/* Learns from a message that was seen anywhere in a network, its core included. */
void peers_learn(struct peers *peers, const struct message *message, const struct segment *way);
/* `bearer` is that of the interface, or BEARER_UNNAMED. False off the leg. */
bool peers_place(struct peers *peers, int bearer, const struct addr *source,
                 const struct addr *destination, struct place *place);
/* The same for media, which goes from a UE to any address. */
bool peers_place_sender(struct peers *peers, int bearer, const struct addr *source,
                        struct place *place);
