/* The network of one case: P-CSCF, S-CSCF, PSAP and SMSC on the bench's bearers. It says nothing
 * until it is told to. */
#pragma once

#include "aka/subscriber.h"
#include "media/session.h"
#include "netns/wiring.h"
#include "sip/observed.h"
#include "xfrm/ipsec.h"

enum { NETWORK_CALLS = 4 };

struct network;

/* What it points to must outlive the network. */
struct network_setup {
    struct clock *clock;
    const struct wiring *wiring;
    const struct wiring_plan *plan;
    enum ipsec_backend ipsec;
    const struct subscriber *subscriber;
    option_set options;
    const struct suite *suites; /* most preferred first */
    size_t suite_count;
    usec_t t1;
    const char *emergency_number;
    enum qop qop;
};

struct network_handlers {
    /* Every message received and every transmission, the latter from inside the call that sends. */
    void (*message)(void *context, const struct observed_message *seen, bool repeat);
    /* A keep-alive if `junk` is NULL. */
    void (*noise)(void *context, enum bearer bearer, const struct flow *flow, const char *junk);
    bool (*take_sqn)(void *context, uint64_t *sqn, struct err *err);
    void (*resynchronise)(void *context, uint64_t card_sqn);
    /* Before the 401 that announces the set. */
    void (*keys)(void *context, enum bearer bearer, const struct sa_set *set);
    /* A call's first offer was accepted. */
    void (*voice)(void *context, const struct addr *ue_media);
};

enum variant {
    VARIANT_DEFAULT,
    VARIANT_EMERGENCY,     /* a response to INVITE that asserts an emergency number */
    VARIANT_TERMINATED,    /* a NOTIFY that ends the registration */
    VARIANT_SUBMIT_REPORT, /* a MESSAGE that acknowledges the UE's short message */
    VARIANT_COUNT
};

/* A message, as what differs from the default one. */
struct outgoing_message {
    int status;         /* of a response */
    const char *method; /* of a request: NOTIFY, MESSAGE, OPTIONS, BYE or INFO */
    enum bearer bearer; /* the registration that a request outside a call uses */
    enum variant variant;
    bool reliable;
    usec_t expires;                  /* granted to a REGISTER; 0 for the default */
    const char *headers;             /* further lines, each with its line end, or NULL */
    const char *content_type, *body; /* in place of the default body, or NULL */
};

enum network_status {
    NETWORK_SENT,
    NETWORK_OUT_OF_PLACE, /* there is no registration, subscription or call to send it in */
    NETWORK_BROKEN
};

struct network *network_open(const struct network_setup *setup,
                             const struct network_handlers *handlers, void *context,
                             struct err *err);
void network_close(struct network *network);
/* Until then, what comes from the emergency pool over a shared link is dropped. */
void network_activate_emergency(struct network *network);

/* An offer that no codec fits gets 488 in place of the answer asked for. */
enum network_status network_respond(struct network *network, const struct observed_message *request,
                                    const struct outgoing_message *outgoing, struct err *err);
enum network_status network_request(struct network *network,
                                    const struct outgoing_message *outgoing, struct err *err);
/* Deals with a request as a working network would. False only if the rig itself failed. */
bool network_serve(struct network *network, const struct observed_message *request,
                   struct err *err);
/* Ends every call that is still up or ringing. */
void network_release_calls(struct network *network);

/* For the latest NETWORK_CALLS calls, from 0: false if there is no such call with media. */
bool network_media(const struct network *network, size_t index, enum bearer *bearer,
                   struct media_stats *stats);
