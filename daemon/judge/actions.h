/* The steps that tell the UE to do something. */
#pragma once

#include "judge/progress.h"

/* Tells the UE, or takes it as told where the source does not show that. */
void action_take(const struct judge *judge, const struct sequence *sequence);
/* Whether the step asks for that line of the driver protocol. */
bool action_is_of(const struct judge *judge, const struct step *step, const char *line);
/* A line that was passed to the driver. It completes the step that asks for it. */
void action_observe(const struct judge *judge, const char *line);
