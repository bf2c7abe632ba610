/* SDP offers (RFC 3264), without I/O. Each function appends all that follows the o= line. */
#pragma once

#include "media/negotiation.h"

struct offerer {
    struct addr audio;
    bool has_preconditions, has_resources;
};

/* AMR-WB and AMR as in TS 34.229-1 C.11, then what a plain SIP client may need: the octet-aligned
 * format, and G.711. */
void offer_write(const struct offerer *offerer, struct text *offer);
/* This side's last description again, now with its own resources reserved and in that direction. */
void offer_again(const char *last, const struct negotiation *negotiation, bool is_holding,
                 struct text *offer);
