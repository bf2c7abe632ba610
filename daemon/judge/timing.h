/* When a step is due, and whether its message came in time. */
#pragma once

#include "judge/progress.h"

/* When the step's `at`, `after`, `for` or `until` falls, or NEVER. */
usec_t step_due(const struct judge *judge, const struct step *step, usec_t since);
/* The span in which a timed message is in time. False if the step has none. */
bool step_window(const struct judge *judge, const struct sequence *sequence,
                 const struct step *step, usec_t *earliest, usec_t *latest);
/* What a UE does at half time proves nothing unless the steps before were in effect by then. If
 * they were not, this ends the case. */
bool step_came_too_late(const struct judge *judge, const struct sequence *sequence,
                        const struct step *step);
void step_check_time(const struct judge *judge, const struct sequence *sequence, struct place place,
                     usec_t at);
/* The bench's limit for a message that the UE owes, with room for a faster clock. */
usec_t patience_for(const struct judge *judge, usec_t limit);
