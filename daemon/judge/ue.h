/* What is known of the UE: from the bench, from what it was told, and from its own traffic. */
#pragma once

#include "judge/parts.h"
#include "rules/profile.h"

struct ue_state *ue_new(const struct judge_setup *setup);
void ue_free(struct ue_state *ue);
const struct profile *ue_profile(const struct judge *judge);
bool source_shows(const struct judge *judge, enum aspect aspect);
/* From now on the source does not show it. */
void source_loses(const struct judge *judge, enum aspect aspect);

/* Adds what the source as a whole cannot show, and stands the message's own words in for it. */
struct observed_message ue_interpret(const struct judge *judge,
                                     const struct observed_message *seen);
/* Takes from a request the identities and options that nobody gave. */
void ue_learn(const struct judge *judge, const struct observed_message *seen);

/* `is_awaited`: a driver has yet to say that it carried the action out. */
void ue_follow(const struct judge *judge, const struct action *action, bool is_awaited);
/* Whether that was the last action to wait for. */
bool ue_has_acted(const struct judge *judge);
bool ue_is_acting(const struct judge *judge);
bool ue_has_dialled(const struct judge *judge);
/* Whether the user hung up since the latest call was dialled. */
bool ue_has_hung_up(const struct judge *judge);
/* Whether it was told to dial, and that call has not begun. */
bool ue_owes_call(const struct judge *judge);
