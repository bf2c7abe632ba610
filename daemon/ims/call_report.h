/* What the network measured in one call. */
#pragma once

#include "base/terms.h"
#include "media/session.h"

enum { NETWORK_CALLS = 4 };

struct call_report {
    enum bearer bearer;
    bool is_from_ue;
    usec_t invited_at, answered_at; /* the second is NEVER without a 2xx */
    char wav[32];                   /* the recording's name in the folder; empty if there is none */
    struct media_stats media;
};
