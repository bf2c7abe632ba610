/* The alternative service that a refusal's 3GPP XML body names (TS 24.229 7.6). */
#pragma once

#include "sip/message.h"

enum alternative {
    ALTERNATIVE_NONE, /* also for another type than emergency */
    ALTERNATIVE_EMERGENCY,
    ALTERNATIVE_EMERGENCY_REGISTRATION,
    ALTERNATIVE_ANONYMOUS_CALL,
};

enum alternative alternative_in(const struct message *refusal);
