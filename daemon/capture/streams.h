/* Follows TCP connections through loss, reordering and retransmission, and cuts SIP out of them. */
#pragma once

#include "capture/layers.h"

struct streams;

/* `way` has the addresses of the direction concerned. */
struct streams_handlers {
    /* `way->data` is one message. */
    void (*frame)(void *context, const struct segment *way);
    /* The stream cannot be framed any further. */
    void (*broken)(void *context, const struct segment *way);
    /* The receiver got bytes that were not captured. */
    void (*hole)(void *context, const struct segment *way);
};

/* At most `limit` directions are followed at once. */
struct streams *streams_new(size_t limit, const struct streams_handlers *handlers);
void streams_free(struct streams *streams);

/* A stream is followed from its SYN if `expect_sip`, else from a segment that starts like SIP. */
void streams_add(struct streams *streams, const struct segment *segment, bool expect_sip,
                 void *context);
