/* One UE through its channel, or through the operator: sends it an action, and waits for what it
 * reads back or sends. It does one of these at a time, and calls back from the loop only. */
#pragma once

#include "driver/channel.h"
#include "driver/evidence.h"

struct ue_link;

enum reading { READ_NO, READ_YES, READ_UNKNOWN };

struct wait {
    unsigned topics;   /* 0: the UE is not asked */
    unsigned evidence; /* any of it counts as READ_YES */
    usec_t limit;      /* real time; the UE is asked at least once */
    /* The wait goes on while this gives READ_NO. NULL takes the first reading. */
    enum reading (*test)(void *context, const struct ue_status *status);
    void (*done)(void *context, enum reading reading);
    void *context;
};

struct ue_link_handlers {
    void (*failed)(void *context, const char *why); /* unasked, and at any moment */
    void (*note)(void *context, const char *text);  /* at any moment */
};

typedef void command_done(void *context, const char *failure);

/* Borrows the shell and the clock, which is of real time. */
struct ue_link *ue_link_open(const struct driver_setup *setup, struct shell *shell,
                             struct clock *clock, const struct ue_link_handlers *handlers,
                             void *context, struct err *err);
void ue_link_free(struct ue_link *link);

/* Whether the channel has means for this, so that it does not fall to the operator. */
bool ue_link_knows(const struct ue_link *link, enum action_kind kind);
void ue_link_command(struct ue_link *link, const struct action *action, command_done *done,
                     void *context);
/* False, without a call of `done`, if there is nobody to ask. */
bool ue_link_ask(struct ue_link *link, const struct action *about, const char *question,
                 command_done *done, void *context);
bool ue_link_was_denied(const struct ue_link *link);
/* Lets the channel wind down. */
void ue_link_finish(struct ue_link *link, command_done *done, void *context);
/* Takes the place of a wait that is going on. */
void ue_link_await(struct ue_link *link, const struct wait *wait);
/* True if there was one. Its `done` is not called. */
bool ue_link_stop_waiting(struct ue_link *link);
void ue_link_hurry(struct ue_link *link);

void ue_link_observe(struct ue_link *link, enum evidence evidence);
bool ue_link_has_seen(const struct ue_link *link, enum evidence evidence);

const struct channel_owner *ue_link_state(const struct ue_link *link);
/* The service that power-on is to bring. */
void ue_link_want(struct ue_link *link, enum ue_service service);
/* Whether it was told to dial or answer, and not to hang up since. */
bool ue_link_owes_hang_up(const struct ue_link *link);
bool ue_link_may_be_in_call(const struct ue_link *link);
/* For when nothing can be read back, and the UE or the operator has taken an order to stop. */
void ue_link_assume_idle(struct ue_link *link);
