/* The daemon's runs that have not ended: one at a time on each bench, and benches in parallel. */
#pragma once

#include "run/batch.h"
#include "service/store.h"

struct queue;

struct queue_handlers {
    /* One line of the protocol about a run. `is_last` comes with `finished`. */
    void (*event)(void *context, unsigned run, struct span line, bool is_last);
    /* No run is left. */
    void (*emptied)(void *context);
};

struct queue *queue_open(struct event_base *loop, struct store *store, const char *state,
                         const struct queue_handlers *handlers, void *context);
void queue_free(struct queue *queue);

/* Takes the plan, whether or not it succeeds. `size` is that of the request. Gives the run's number
 * and how many are ahead of it on its bench, or 0. */
unsigned queue_submit(struct queue *queue, struct plan *plan, const char *user, size_t size,
                      unsigned *ahead, struct err *err);
/* False if the run has ended or is ending. */
bool queue_cancel(struct queue *queue, unsigned run, const char *reason);
/* Ends every run as interrupted, and takes no more. */
void queue_shut_down(struct queue *queue);

/* NULL unless the run is running. */
struct batch *queue_batch(const struct queue *queue, unsigned run);
/* The run that has the bench, or 0. */
unsigned queue_run_on(const struct queue *queue, const char *bench);
/* The events so far of a run that has not ended, with its present wait and question. */
void queue_replay(const struct queue *queue, unsigned run, struct text *out);
