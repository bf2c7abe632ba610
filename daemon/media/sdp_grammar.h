/* Holds a session description against the grammar and ranges of RFC 4566, with the attributes of
 * RFC 3605 (rtcp), RFC 3312 (preconditions) and RFC 4867 (AMR). */
#pragma once

#include "base/err.h"
#include "base/text.h"

/* Each text is the first of its kind, with its line, or empty. */
struct sdp_review {
    struct err defect;
    struct err doubt; /* against the grammar, in a way that every parser is meant to put up with */
};

void sdp_review(struct span sdp, struct sdp_review *review);
