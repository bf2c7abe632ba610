/* A way to make a UE act: a program, the operator, AT commands or adb. One action at a time. */
#pragma once

#include "driver/shell.h"

/* Its functions only take note, so a channel may call them at any moment. */
struct channel_owner {
    struct driver_setup setup;
    struct shell *shell;
    struct clock *clock; /* real time */
    /* The present action has begun if `failure` is NULL. A failure may also come unasked. */
    void (*answered)(struct channel_owner *owner, const char *failure);
};

/* The first member of each kind's own structure. */
struct channel {
    struct channel_owner *owner;
    /* False if it has no means for this kind. NULL if it has for all. */
    bool (*knows)(const struct channel *channel, enum action_kind kind);
    /* Answers once, within a time of its own. */
    void (*act)(struct channel *channel, const struct action *action);
    /* The case is over, and this action is not wanted any more: answers soon. May be NULL. */
    void (*hurry)(struct channel *channel);
    /* No more actions come: answers once it has wound down. May be NULL. */
    void (*finish)(struct channel *channel);
    void (*free)(struct channel *channel);
};

struct channel *channel_program(struct channel_owner *owner, struct err *err);
struct channel *channel_prompt(struct channel_owner *owner);
struct channel *channel_at(struct channel_owner *owner, struct err *err);
struct channel *channel_adb(struct channel_owner *owner);

/* The commands of AT and adb: the bench's own for an action, or else the stock ones. */
enum { SCRIPT_MAX_STOCK = 3 };
typedef const char *const stock_commands[ACTION_COUNT][SCRIPT_MAX_STOCK + 1];

struct script {
    const struct bench *bench;
    const stock_commands *stock;
    void (*quote)(struct text *out, const char *word); /* for {text} */
    struct action action;
    size_t next;
};

bool script_knows(const struct script *script, enum action_kind kind);
/* The next command with its {number}, {text}, {latitude} and {longitude} filled in, if any. */
bool script_next(struct script *script, struct text *command);
