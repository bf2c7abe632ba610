/* Judges each copy of each message from the UE, whether or not a step claims it. */
#pragma once

#include "judge/parts.h"

void judge_received(const struct judge *judge, const struct observed_message *seen);
