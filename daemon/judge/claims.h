/* Finds the step that a message from the UE belongs to. */
#pragma once

#include "judge/progress.h"

struct claim {
    const struct sequence *sequence;
    const struct step *step; /* NULL if there is none */
    bool is_jump;            /* steps that should have come first are missing */
};

/* Among the steps that are waited for now. */
struct claim claim_find(const struct judge *judge, const struct observed_message *seen,
                        enum form form);
/* Further on, where the source began late or the UE calls without registering. */
struct claim claim_find_later(const struct judge *judge, const struct observed_message *seen,
                              enum form form);
/* Gives up what the claim passes over. `place` is that of the message. */
void claim_take(const struct judge *judge, struct claim claim, enum form form, struct place place);
/* Whether a message is in the call that the step names, if it names one. */
bool step_is_in_call(const struct judge *judge, const struct step *step,
                     const struct message *message);
