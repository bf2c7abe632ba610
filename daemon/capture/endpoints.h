/* Who is who: which addresses are a UE's, which a P-CSCF's, and which bearer lies between. */
#pragma once

#include "capture/ue_list.h"
#include "packet/segment.h"

enum { BEARER_UNNAMED = -1 };

struct endpoints;

/* Where a packet lies on the leg between a UE and its P-CSCF. */
struct leg {
    unsigned device;
    bool from_ue;
    enum bearer bearer;
    bool bearer_guessed;
};

/* How a message travelled, as far as that tells who sent it. */
struct path_hints {
    bool in_esp;               /* in transport mode */
    bool answers_last_hop;     /* a request with no Route left went the other way */
    bool is_from_ue, is_to_ue; /* a log says so */
};

/* Remembers at most `limit` addresses. */
struct endpoints *endpoints_new(size_t limit);
void endpoints_free(struct endpoints *endpoints);
struct ue_list *endpoints_ues(const struct endpoints *endpoints);

/* Makes this a bench: all that is seen on the bearer's own interface is of device 0. */
void endpoints_name_bearer(struct endpoints *endpoints, enum bearer bearer,
                           const struct addr *pcscf);
/* The user says that this address is a UE's. */
void endpoints_name_ue(struct endpoints *endpoints, const struct addr *addr);
bool endpoints_is_pcscf(const struct endpoints *endpoints, enum bearer bearer,
                        const struct addr *addr);

/* Learns from a message that was seen anywhere in a network, its core included. */
void endpoints_learn(struct endpoints *endpoints, const struct message *message,
                     const struct segment *way, struct path_hints hints);
/* The UE's own end of an ESP tunnel. */
void endpoints_add_tunnel(struct endpoints *endpoints, unsigned device, const struct addr *outer);

/* `bearer` is that of the interface, or BEARER_UNNAMED. False off the leg. */
bool endpoints_find_leg(struct endpoints *endpoints, int bearer, const struct addr *source,
                        const struct addr *destination, struct leg *leg);
/* Whether the address is a UE's, wherever its packet goes. `leg` is as if it were the source. */
bool endpoints_find_ue(struct endpoints *endpoints, int bearer, const struct addr *addr,
                       struct leg *leg);
/* The same off a bench, with the outer ends of tunnels. */
bool endpoints_find_owner(struct endpoints *endpoints, const struct addr *addr, unsigned *device);
