/* SDP answers (RFC 3264) with preconditions (RFC 3312), without I/O. */
#pragma once

#include "base/addr.h"
#include "base/err.h"
#include "media/codec.h"

/* What offer and answer have settled. Starts zeroed. */
struct agreement {
    bool is_made;
    struct payload_format format;
    struct addr rtp, rtcp; /* the UE's; of version 0 if it named a host, or declined RTCP */
    bool may_send;
    bool awaits_resources;
};

/* Appends all of the answer that follows its o= line. The format of an earlier `agreement` stays
 * if it is offered again. On failure nothing is changed. */
bool answer_offer(struct span offer, const struct addr *local, bool preconditions,
                  struct agreement *agreement, struct text *answer, struct err *err);
