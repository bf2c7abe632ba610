/* Follows TCP connections through loss, reordering and retransmission, and cuts SIP or HEP out of
 * them. */
#pragma once

#include "packet/segment.h"

struct tcp_streams;

/* `way` has the addresses of the direction concerned. */
struct tcp_streams_handlers {
    /* `way->data` is one SIP message, or one HEP packet. */
    void (*message)(void *context, const struct segment *way);
    void (*hep)(void *context, const struct segment *way);
    /* The stream cannot be framed from `way->data` on. */
    void (*broken)(void *context, const struct segment *way);
    /* The receiver got bytes that were not captured, or the capture ends inside a message. */
    void (*hole)(void *context, const struct segment *way);

    /* The rest may be NULL together, where pieces can be missing without a sign. */
    /* `way->data` follows a message and cannot begin another. */
    void (*excess)(void *context, const struct segment *way);
    /* The sender closed the stream after `way->data`, which is part of a message. */
    void (*cut_short)(void *context, const struct segment *way);
    /* `way->data` begins a message whose end has not come, or is empty once that is over.
     * `way->sequence` tells the connection from an earlier one between the same ports. */
    void (*partial)(void *context, const struct segment *way);
};

/* At most `limit` directions are followed at once. The handlers must not add to the same streams.
 */
struct tcp_streams *tcp_streams_new(size_t limit, const struct tcp_streams_handlers *handlers);
void tcp_streams_free(struct tcp_streams *streams);

/* A stream is followed from its SYN if `expect_sip`, else from a segment that starts a message.
 * False if the segment has data that no message will come of. */
bool tcp_streams_add(struct tcp_streams *streams, const struct segment *segment, bool expect_sip,
                     void *context);
/* The same for data without sequence numbers, which are taken to come in order. */
bool tcp_streams_append(struct tcp_streams *streams, const struct segment *segment, void *context);
/* Gives up waiting for what is missing. */
void tcp_streams_finish(struct tcp_streams *streams, void *context);
