/* One case on one bench, live. */
#pragma once

#include "driver/driver.h"
#include "scenario/scenario.h"

#include <jansson.h>

#define CALL_MAY_BE_UP                                                                             \
    "A CALL MAY STILL BE UP: the UE did not confirm its end. Go to the UE, end the call and "      \
    "switch "                                                                                      \
    "it off"

struct run;

/* What it points to must outlive the run. */
struct run_setup {
    /* NULL for a plain network that judges what comes until `run_abort`. */
    const struct scenario *scenario;
    const struct bench *bench;
    struct event_base *loop;
    enum ipsec_backend ipsec; /* not IPSEC_AUTO */
    unsigned speed;
    const char *folder;       /* for captures and the log; made if needed; NULL for no files */
    const char *state_folder; /* for SQN; NULL to keep it in memory */
    bool isolation_confirmed; /* without it, nothing is dialled on a bench that is not virtual */
    struct operator_link operator;
};

struct run_handlers {
    /* `kind` is "message", "check" (failures and warnings only) or "event", with a row of that
     * list in report.json, or "wait" with {"step", "text", "seconds"} in real seconds. Every
     * string is valid UTF-8 without control characters other than line ends and tabs. */
    void (*progress)(void *context, const char *kind, const json_t *row);
    /* Called once, from the loop, after the bench is taken down. The handler owns `result`, a case
     * of report.json without its `folder`, and may free the run. */
    void (*finished)(void *context, json_t *result);
};

/* Never NULL: a bench that cannot be built gives the verdict `error`. */
struct run *run_start(const struct run_setup *setup, const struct run_handlers *handlers,
                      void *context);
/* Hangs up and ends the run soon, with the verdict `error` if it has a scenario. */
void run_abort(struct run *run, const char *reason);
/* Passes a line of the driver protocol to the UE of a run without a scenario. */
void run_act(struct run *run, const char *action);
void run_free(struct run *run);
