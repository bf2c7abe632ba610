/* The commands of AT and adb for one action: the bench's own, or else the stock ones. */
#pragma once

#include "base/text.h"
#include "bench/bench.h"

enum { SCRIPT_MAX_STOCK = 5 };
typedef const char *const stock_list[SCRIPT_MAX_STOCK + 1];

struct script {
    const struct bench *bench;
    void (*quote)(struct text *out, const char *word); /* for {text} */
    struct action action;
    const struct node *own;
    const char *const *stock;
    size_t next;
};

bool script_knows(const struct bench *bench, enum action_kind kind, const stock_list stock);
void script_begin(struct script *script, const struct action *action, const stock_list stock);
/* The next command with its {number}, {text}, {latitude} and {longitude} filled in, if any. */
bool script_next(struct script *script, struct text *command);
/* Leaves out the remaining commands, unless the action quietens the UE. */
void script_hurry(struct script *script);
