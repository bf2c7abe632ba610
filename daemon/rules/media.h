/* Judges a call's media, packet by packet. A packet that tells nothing new gives no finding. */
#pragma once

#include "history/history.h"
#include "rules/finding.h"
#include "rules/profile.h"

/* For a packet from the UE, before it is added to the history. */
void rules_apply_to_media(const struct history *history, const struct profile *ue,
                          const struct call *call, const struct observed_media *media,
                          finding_listener *listener, void *context);
/* After it was added. */
void rules_apply_to_payloads(const struct call *call, finding_listener *listener, void *context);
/* When the call ends, or the case does with the call still up. */
void rules_apply_to_media_end(const struct profile *ue, const struct call *call, usec_t now,
                              finding_listener *listener, void *context);
