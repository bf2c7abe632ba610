/* One registration, normal or emergency (TS 24.229 5.1.1 and 5.1.6.2 to 5.1.6.4). */
#pragma once

#include "ue/credentials.h"
#include "ue/exchange.h"

enum registration_state {
    UNREGISTERED,
    REQUESTING,
    AUTHENTICATING,
    REGISTERED,
    LAPSING, /* an emergency registration past half of its time, which nothing needed */
    LEAVING,
};

struct registration;

struct registration_handlers {
    /* An attempt ended, well or not. `is_new` unless it refreshed a binding. */
    void (*settled)(void *context, struct registration *registration, bool is_new);
    /* Whether an emergency dialog, transaction or call attempt calls for a refresh. */
    bool (*is_needed)(void *context);
    void *context;
};

struct registration {
    struct machine machine;
    struct link link;
    struct registration_handlers handlers;
    struct credentials credentials;
    bool uses_ipsec; /* else GIBA */
    bool begins_with_giba;
    unsigned invalid_challenges;
    struct sent request;
    struct timer expiry; /* runs while there is a binding */
    su_home_t *home;     /* for the rest */
    const char *impu, *from, *call_id;
    uint32_t cseq;
    /* From the latest 200; each may be NULL. */
    const char *default_impu, *tel_uri, *service_route, *gruu;
    const char *path; /* its last entry: the P-CSCF */
};

bool registration_open(struct registration *registration, struct device *device, enum bearer bearer,
                       const struct registration_handlers *handlers, struct err *err);
/* Forgets everything, without a word to the network. Safe on a zeroed object. */
void registration_reset(struct registration *registration);

void registration_start(struct registration *registration, const char *impu);
/* Refreshes a lapsing registration, because something now needs it. */
void registration_revive(struct registration *registration);
/* Ends an attempt that is taking too long, as a failure. */
void registration_abandon(struct registration *registration);
void registration_leave(struct registration *registration);
/* The network ended it. The SAs stay while the NOTIFY may still be repeated. */
void registration_revoke(struct registration *registration);

bool registration_is_bound(const struct registration *registration);
bool registration_is_pending(const struct registration *registration);
