/* Hosts the engine in this process, for one run. */
#pragma once

#include "cli/viewer.h"
#include "run/plan.h"

/* Takes the place of the ladder, and of what the verdicts add up to. */
struct local_judge {
    void (*judge)(void *context, struct text *out, size_t index, json_t *result);
    /* Corrects the `finished` event. */
    void (*conclude)(void *context, struct text *out, json_t *finished);
    void *context;
};

/* `out` and `judge` may be NULL. */
enum status local_run(const struct plan *plan, const char *out, const struct local_judge *judge);
