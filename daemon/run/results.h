/* The folder that takes the reports of a run. */
#pragma once

#include "run/plan.h"

/* `out`, or else a new folder named after the time. The caller frees it. */
char *results_folder(const char *out);
/* Removes the reports, so that an earlier run's PASS cannot stand for one that gets killed. */
void results_forget(const char *folder);
/* The same, and the files of the cases that the plan will run again. */
void results_forget_run(const struct plan *plan, const char *folder);
/* Writes the reports, and gives the `finished` event. `whereabouts` stays empty if that fails. */
json_t *results_write(const json_t *report, const char *folder, const char *problem,
                      struct text *whereabouts);
