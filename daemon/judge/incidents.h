/* What could not be read, and why a message did not come. */
#pragma once

#include "judge/progress.h"

struct incidents *incidents_new(void);
void incidents_free(struct incidents *incidents);

void incidents_add(const struct judge *judge, const struct incident *incident);
/* `until` is the time of the gap, or NEVER for one that may be anywhere. */
void incidents_add_gap(const struct judge *judge, usec_t until);
/* A message from the UE that no step claimed. */
void incidents_add_unclaimed(const struct judge *judge, const struct observed_message *seen);
/* Whether packets since then may have hidden a message. */
bool incidents_hide_messages(const struct judge *judge, usec_t since);
/* NEVER, or when the awaited message was most likely seen on its way to the wrong place. */
usec_t incidents_misdirected_at(const struct judge *judge);

/* Says why a step's message did not come, and ends the case unless the step only warns. */
void explain_missing(const struct judge *judge, const struct sequence *sequence,
                     const struct step *step);
/* After a 401, which `place` names. */
void examine_challenge(const struct judge *judge, struct place place);
