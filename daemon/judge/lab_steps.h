/* The steps that are neither SIP nor a user's action: the bearer, a call in the CS domain, and
 * real-time text. */
#pragma once

#include "judge/progress.h"

/* Each is tried until the step is done. */
void bearer_step_take(const struct judge *judge, const struct step *step);
void cs_call_step_take(const struct judge *judge, const struct step *step);
void text_step_send(const struct judge *judge, const struct step *step);
bool text_step_is_met(const struct judge *judge, const struct step *step);

/* Each completes the step that waits for it. */
void bearer_observe(const struct judge *judge, enum bearer_change change);
void cs_call_observe(const struct judge *judge, enum cs_outcome outcome, const char *text);
/* Ends the case if the UE was to get a new address, and its core gave it the old one. */
void bearer_check_address(const struct judge *judge, const struct observed_message *seen);
