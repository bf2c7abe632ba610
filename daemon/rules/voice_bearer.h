/* Tells a call that the lab's core let down from one that the UE dropped. */
#pragma once

#include "history/history.h"

/* Whether the UE gives the call up because it got no voice bearer. */
bool ue_lacks_voice_bearer(const struct history *history, const struct message *message,
                           bool user_may_have_hung_up);
