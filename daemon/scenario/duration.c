/* How long a case takes by its own steps. */
#include "scenario/script.h"

static usec_t later(usec_t a, usec_t b)
{
    return a > b ? a : b;
}

/* Branches lie one after the other in the array. They are short, so they are simply added up. */
usec_t scenario_prescribed_time(const struct scenario *scenario)
{
    usec_t *ended = alloc_zeroed(scenario->step_count * sizeof *ended);
    usec_t now = 0, last = 0, refresh_due = 0;
    for (size_t i = 0; i < scenario->step_count; i++) {
        const struct step *step = &scenario->steps[i];
        const struct moment *when = &step->when;
        const usec_t due = when->kind == MOMENT_AFTER         ? now + when->offset
                           : when->kind == MOMENT_FROM_STEP   ? ended[when->anchor] + when->offset
                           : when->kind == MOMENT_HALF_EXPIRY ? refresh_due
                                                              : now;
        /* A guard runs beside the steps that follow it. */
        if (!step_is_guard(step))
            now = later(now, due);
        if (step->kind != STEP_IGNORE)
            last = later(last, due);
        if (step->kind == STEP_SEND && step->outgoing.expires)
            refresh_due = now + step->outgoing.expires / 2;
        ended[i] = now;
    }
    free(ended);
    return last;
}
