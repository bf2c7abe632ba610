/* Matches the network's messages with the steps. It may not have done what the case needs. */
#pragma once

#include "judge/parts.h"

void judge_sent(const struct judge *judge, const struct observed_message *seen);
