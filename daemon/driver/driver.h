/* Makes the UE act, for the length of one case. */
#pragma once

#include "bench/bench.h"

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
    /* The action has begun. */
    void (*acted)(void *context);
    /* It refused an action, did not answer in time or died, or a hook failed. */
    void (*failed)(void *context, const char *why);
};

struct driver *driver_open(const struct driver_setup *setup, const struct driver_handlers *handlers,
                           void *context, struct err *err);
/* One line of the driver protocol. Actions queue up, and each is answered in turn. */
void driver_act(struct driver *driver, const char *action);
/* Runs the bench's voice-bearer hook, if it has one, for the UE's RTP address. */
void driver_open_voice_bearer(struct driver *driver, const struct addr *ue_media);
/* Carries out what is queued, ends the driver's input and waits for it to exit, each for a limited
 * time. No handler is called any more; `stopped` is, once, from the loop. */
void driver_stop(struct driver *driver, void (*stopped)(void *context), void *context);
/* Kills and reaps whatever it started that still runs. Not from inside a handler or `stopped`. */
void driver_free(struct driver *driver);
