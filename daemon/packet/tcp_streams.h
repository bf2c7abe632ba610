/* Follows TCP connections through loss, reordering and retransmission, and passes each direction to
 * its framing. */
#pragma once

#include "packet/framing.h"

struct tcp_streams;

/* At most `limit` directions are followed at once. The handlers must not add to the same streams.
 */
struct tcp_streams *tcp_streams_new(size_t limit, const struct framing_handlers *handlers);
void tcp_streams_free(struct tcp_streams *streams);

/* A stream is followed from its SYN if `expect_sip`, else from a segment that starts a message.
 * False if the segment has data that no message will come of. */
bool tcp_streams_add(struct tcp_streams *streams, const struct segment *segment, bool expect_sip,
                     void *context);
/* The same for data without sequence numbers, which are taken to come in order. */
bool tcp_streams_append(struct tcp_streams *streams, const struct segment *segment, void *context);
/* Gives up waiting for what is missing. */
void tcp_streams_finish(struct tcp_streams *streams, void *context);
