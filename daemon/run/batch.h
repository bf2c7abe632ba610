/* Carries out a plan, for the command line and the daemon alike. */
#pragma once

#include "run/plan.h"

struct event_base;
struct batch;

struct batch_setup {
    const struct plan *plan;
    struct event_base *loop;
    const char *folder; /* each job gets one below it */
    const char *state;  /* for SQN; NULL to keep it in memory */
};

/* Called from the loop, or from inside `batch_answer`. */
struct batch_handlers {
    /* An event of docs/protocol.md, from `started` to the last `case-finished`. */
    void (*event)(void *context, json_t *event);
    /* A whole case of report.json, before its `case-finished`. May be NULL. */
    void (*result)(void *context, size_t index, json_t *result);
    /* Every job has its row in `report`, which is not written yet. `problem` is NULL, or why no
     * case was started. The handler may free the batch. */
    void (*finished)(void *context, json_t *report, const char *problem);
};

/* What `setup` points to must outlive the batch. */
struct batch *batch_start(const struct batch_setup *setup, const struct batch_handlers *handlers,
                          void *context);
void batch_free(struct batch *batch);

/* Running cases hang up, and they and those that wait get the verdict `error`. */
void batch_abort(struct batch *batch, const char *reason);
/* False if that question is not open. */
bool batch_answer(struct batch *batch, unsigned question, bool yes);
/* The open question's event, or NULL. */
json_t *batch_question(const struct batch *batch);
/* Passes an action to the UE of `serve`. */
bool batch_act(struct batch *batch, const char *action, struct err *err);

/* A report with no case yet. */
json_t *report_outline(const char *ipsec, unsigned speed);
/* The row of a case that did not run. */
json_t *case_not_run(const char *id, const char *verdict, const char *reason);
