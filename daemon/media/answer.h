/* SDP answers (RFC 3264) with preconditions (RFC 3312), without I/O. */
#pragma once

#include "media/negotiation.h"

struct answerer {
    struct addr audio;
    uint16_t text_port; /* 0 refuses text */
    bool preconditions; /* are answered if they are offered */
    bool is_holding;    /* it wants no media */
};

/* Appends all of the answer that follows its o= line. On failure nothing is changed. */
bool answer_offer(struct span offer, const struct answerer *answerer,
                  struct negotiation *negotiation, struct text *answer, struct err *err);
