/* Judges one message from the UE by every rule that applies to it. */
#pragma once

#include "rules/finding.h"
#include "rules/form.h"

/* In both, `bearer` is the one that the message belongs on, or BEARER_COUNT to go by its dialog or
 * form. `seen->unseen` includes what the source as a whole cannot show. */
struct placement rules_place(const struct history *history, const struct profile *ue,
                             const struct observed_message *seen, enum form form,
                             enum bearer bearer);
void rules_apply(const struct history *history, const struct profile *ue,
                 const struct observed_message *seen, enum form form, enum bearer bearer,
                 finding_listener *listener, void *context);
