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
