/* What a message from the UE proves about an action. It proves more than a reading does. */
#pragma once

#include "sip/observed.h"

enum evidence {
    SAW_NOTHING = 0,
    SAW_REGISTRATION = 1,
    SAW_CALL = 2,
    SAW_RELEASE = 4,
    SAW_ANSWER = 8,
    SAW_OFFER = 16,
    SAW_SMS = 32
};

enum evidence evidence_in(const struct observed_message *seen);
