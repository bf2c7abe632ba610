/* Makes the UE act, for the length of one case. */
#pragma once

#include "bench/bench.h"
#include "driver/ue_status.h"
#include "sip/observed.h"

struct driver;

/* The person at the bench. */
struct operator_link {
    /* `answered` is called once, later, unless the question is withdrawn. */
    void (*ask)(void *context, const char *question, void (*answered)(void *asker, bool yes),
                void *asker);
    void (*withdraw)(void *context, void *asker);
    void *context;
};

struct driver_setup {
    const struct bench *bench;
    struct clock *clock;
    const struct netns *ue_netns; /* NULL unless the bench is virtual */
    enum access access;
    enum ipsec_backend ipsec;      /* not IPSEC_AUTO */
    const char *log_path;          /* for its standard error; NULL to discard that */
    struct operator_link operator; /* `ask` is NULL if nobody is there */
};

/* Called from the loop only, never from inside a call to the driver. */
struct driver_handlers {
    /* The UE shows that the action has taken effect or, if it cannot, has taken it. */
    void (*acted)(void *context);
    /* It refused an action, did not answer in time or died, or a hook failed. */
    void (*failed)(void *context, const char *why);
    /* These two may be NULL. A note is also given while the driver stops. */
    void (*note)(void *context, const char *text);
    void (*confirmed)(void *context, enum cs_outcome outcome, const char *text);
};

struct driver *driver_open(const struct driver_setup *setup, const struct driver_handlers *handlers,
                           void *context, struct err *err);
/* One line of the driver protocol. Actions queue up, and each is answered in turn. */
void driver_act(struct driver *driver, const char *action);
/* While it is held, hooks run but no action begins. `driver_stop` ends that. */
void driver_hold(struct driver *driver, bool is_held);
/* Queues up like an action, but is answered by `confirmed`. */
void driver_confirm_cs_call(struct driver *driver, struct cs_call call);
/* What the UE sends confirms an action sooner than a reading does. Not for retransmissions. */
void driver_observe(struct driver *driver, const struct observed_message *seen);
/* The UE sent something that could not be taken as a message, so it may well be calling. */
void driver_observe_attempt(struct driver *driver);
/* The latest reading, with all that was ever read of the device and its SIM. */
const struct ue_status *driver_status(const struct driver *driver);
/* Whether a real UE had a call whose end nothing has confirmed. */
bool driver_may_be_in_call(const struct driver *driver);
/* Runs the bench's voice-bearer hook, if it has one, for the UE's RTP address. */
void driver_open_voice_bearer(struct driver *driver, const struct addr *ue_media);
/* Carries out what is queued, ends the driver's input and waits for it to exit, each for a limited
 * time. Only `note` is still called; `stopped` is, once, from the loop. */
void driver_stop(struct driver *driver, void (*stopped)(void *context), void *context);
/* Kills and reaps whatever it started that still runs. Not from inside a handler or `stopped`. */
void driver_free(struct driver *driver);
