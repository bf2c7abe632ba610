/* Hosts the engine in this process, for one run. */
#pragma once

#include "control/plan.h"
#include "control/viewer.h"

/* Takes the place of the ladder, and of what the verdicts add up to. */
struct local_judge {
    void (*judge)(void *context, struct text *out, size_t index, json_t *result);
    /* Corrects the `finished` event. */
    void (*conclude)(void *context, struct text *out, json_t *finished);
    void *context;
};

/* `out` and `judge` may be NULL. */
enum status local_run(const struct plan *plan, const char *out, const struct local_judge *judge);

/* `out`, or else a new folder named after the time. The caller frees it. */
char *results_folder(const char *out);
/* Removes the reports, so that an earlier run's PASS cannot stand for one that gets killed. */
void results_forget(const char *folder);
/* Writes the reports, and gives the `finished` event. `whereabouts` stays empty if that fails. */
json_t *results_write(const json_t *report, const char *folder, const char *problem,
                      struct text *whereabouts);
