/* Slow work on files, done by a copy of the process so that no bench's timers wait for the disk. */
#pragma once

#include <jansson.h>

struct event_base;
struct worker;

/* `work` runs in the copy. `done` borrows its result, which is NULL if the copy died, and may free
 * the worker. If there can be no copy, the work is done here; `done` still comes from the loop. */
struct worker *worker_start(struct event_base *loop, json_t *(*work)(void *context),
                            void (*done)(void *context, json_t *result), void *context);
void worker_free(struct worker *worker);
