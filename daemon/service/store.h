/* The daemon's runs under its state folder: runs/NUMBER/, each with a run.json that is always whole
 * and says "finished" only when all beside it is on disk. */
#pragma once

#include "run/plan.h"

struct store;

/* Locks the folder, and marks the runs that an earlier daemon left unfinished as interrupted. */
struct store *store_open(const char *state, struct err *err);
void store_close(struct store *store);

/* The run.json of every run, oldest first. The caller may change one before `store_seal`. */
json_t *store_records(const struct store *store);
/* NULL if there is none. */
json_t *store_record(const struct store *store, unsigned run);
/* The caller frees the path. `name` may be NULL, for the run's folder. */
char *store_path(const struct store *store, unsigned run, const char *name);
bool record_has_ended(const json_t *record);

/* The record of a new run, in the state "queued". */
json_t *store_add(struct store *store, const struct plan *plan, const char *user, struct err *err);
/* Keeps a finished case, in case the run never finishes. */
void store_journal(const struct store *store, unsigned run, size_t index, json_t *result);
/* Forgets ended runs but the latest `keep`, and gives their numbers. */
json_t *store_expire(struct store *store, unsigned keep);

struct sealing {
    const json_t *record, *report;
    const char *state;   /* the one it ends in */
    const char *problem; /* or NULL */
    struct span events;
    const json_t *expired; /* or NULL */
};
/* Removes the expired runs, writes the reports, and then the record, which it returns. It waits for
 * the disk and changes nothing in memory, so that a worker can do it. */
json_t *store_seal(const struct store *store, const struct sealing *sealing);
