/* Judges what the UE owes by SIP's own rules and has not sent. */
#pragma once

#include "history/history.h"
#include "rules/finding.h"
#include "rules/profile.h"

/* `prompt` is the network's message that was left without a reaction. */
typedef void omission_listener(void *context, const struct observed_message *prompt,
                               const struct rule_info *rule, const struct finding *finding);

/* Once, when nothing more will be seen. */
void rules_apply_to_omissions(const struct history *history, const struct profile *ue, usec_t now,
                              omission_listener *listener, void *context);
