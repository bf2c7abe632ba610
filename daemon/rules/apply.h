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
/* Whether the latest call's INVITE leaves something for an UPDATE to say, once the network has
 * asserted an emergency number (TS 34.229-1 19.3.1.2). */
bool ue_owes_update(const struct history *history, const struct profile *ue);
