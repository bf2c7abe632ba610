/* What the network is given, and whom it tells. */
#pragma once

#include "aka/subscriber.h"
#include "netns/wiring.h"
#include "sip/observed.h"
#include "xfrm/ipsec.h"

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
    const char *folder; /* for the UE's speech; NULL to keep none */
};

struct network_handlers {
    /* Every message received and every transmission, the latter from inside the call that sends.
     * A request that falls back from TCP to UDP comes again as a repeat, with UDP in its Via. */
    void (*message)(void *context, const struct observed_message *seen, bool repeat);
    /* A keep-alive if `junk` is NULL. */
    void (*noise)(void *context, enum bearer bearer, const struct flow *flow,
                  const struct incident *junk);
    bool (*take_sqn)(void *context, uint64_t *sqn, struct err *err);
    void (*resynchronise)(void *context, uint64_t card_sqn);
    /* Before the 401 that announces the set. */
    void (*keys)(void *context, enum bearer bearer, const struct sa_set *set);
    /* A call's first offer and answer are through. */
    void (*voice)(void *context, const struct addr *ue_media);
    /* A message that was reported as sent did not reach the UE. `why` names the port, the SAs and
     * the cause. Never called from inside a call that sends. May be NULL. */
    void (*undelivered)(void *context, const struct observed_message *seen, const char *why);
};

/* What every node is given. */
struct environment {
    struct network_setup setup;
    struct network_handlers handlers;
    void *context;
};
