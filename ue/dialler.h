/* The UE's calls, and its choice of a domain and a registration for each (TS 24.229 5.1.6.1). */
#pragma once

#include "ue/call.h"
#include "ue/registration.h"

/* One held, one that is being cancelled, and the one that takes its place. */
enum { MOST_CALLS = 3 };

struct dialler {
    struct device *device;
    struct registration *normal, *emergency;
    struct call calls[MOST_CALLS];
    bool may_register; /* it has a card and service */
    bool lacks_bearer, has_lost_bearer;
    struct timer emerg_reg;
};

void dialler_init(struct dialler *dialler, struct registration *normal,
                  struct registration *emergency, struct device *device);
/* Forgets every call, without a word to the network. */
void dialler_reset(struct dialler *dialler);

/* Each of these four may give NULL. The foreground is the call that the user sees. */
struct call *dialler_foreground(struct dialler *dialler);
struct call *dialler_call_in(struct dialler *dialler, enum call_state state);
struct call *dialler_emergency_call(struct dialler *dialler); /* in IMS */
struct call *dialler_free_call(struct dialler *dialler);

bool dialler_dial(struct dialler *dialler, const struct attempt *attempt, struct err *err);
void dialler_hold_others(struct dialler *dialler);
void dialler_hang_up(struct dialler *dialler);
bool dialler_waits(struct dialler *dialler);
/* Places a call that waits, if the registration that it needs has come to an end. */
void dialler_proceed(struct dialler *dialler);
void dialler_lose_bearer(struct dialler *dialler);
void dialler_regain_bearer(struct dialler *dialler);

/* TS 24.008 10.5.4.33: the bit of an emergency URN's sub-service, or 0. */
unsigned service_category(const char *urn);
