/* A way to make a UE act and to ask for its state: a program, the operator, AT commands or adb. */
#pragma once

#include "driver/shell.h"

/* Its functions only take note, so a channel may call them at any moment. */
struct channel_owner {
    struct driver_setup setup;
    struct shell *shell;
    struct clock *clock;     /* real time */
    struct ue_status status; /* the latest reading */
    enum ue_service wanted;  /* after power-on */
    /* The UE took the present action if `failure` is NULL. */
    void (*answered)(struct channel_owner *owner, const char *failure);
    /* The channel has failed, whatever it was doing. */
    void (*lost)(struct channel_owner *owner, const char *why);
    void (*note)(struct channel_owner *owner, const char *text); /* for the report */
    /* An action that was answered has failed after all. */
    void (*refused_late)(struct channel_owner *owner, enum action_kind kind, const char *why);
    void (*read)(struct channel_owner *owner, const struct ue_status *status);
};

/* The first member of each kind's own structure. It has one action and one query at a time. */
struct channel {
    struct channel_owner *owner;
    /* False if it has no means for this kind, as the UE now is. NULL if it has for all. */
    bool (*knows)(const struct channel *channel, enum action_kind kind);
    /* Answers once, within a time of its own. */
    void (*act)(struct channel *channel, const struct action *action);
    /* Calls `read` once, within a time of its own. NULL if it can tell nothing. */
    void (*query)(struct channel *channel, unsigned topics);
    /* The case is over. Unless the present action quietens the UE, it answers soon. */
    void (*hurry)(struct channel *channel);
    /* No more actions come: answers once it has wound down. May be NULL. */
    void (*finish)(struct channel *channel);
    void (*free)(struct channel *channel);
};

struct channel *channel_program(struct channel_owner *owner, struct err *err);
struct channel *channel_at(struct channel_owner *owner, struct err *err);
struct channel *channel_adb(struct channel_owner *owner);

struct channel *channel_prompt(struct channel_owner *owner);
/* A question that cannot wait long, answered like an action. False if there is nobody to ask. */
bool prompt_ask(struct channel *prompt, const struct action *about, const char *question);
/* Whether the operator's last answer was a no, as opposed to none. */
bool prompt_was_denied(const struct channel *prompt);
