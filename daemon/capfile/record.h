/* What a capture file or a text log holds, one piece at a time. */
#pragma once

#include "sip/observed.h"

struct capture_interface {
    uint32_t link_type;
    char name[32], description[64];
    struct addr address;
    uint64_t ticks_per_second;
    int64_t time_offset;
    uint64_t dropped;
};

enum record_kind {
    RECORD_INTERFACE,
    RECORD_PACKET,
    RECORD_STATISTICS, /* `bytes` is its comment, if it has one */
    RECORD_MESSAGE     /* from a text log; it has no interface */
};

/* What a log says of a message, beside its time. */
struct logged_message {
    struct addr source, destination; /* without a version if it does not say */
    bool has_time;
    bool is_truncated; /* its body is missing, or cannot have survived as text */
    bool was_resized;  /* its Content-Length was made to fit the body */
};

/* Valid until the next one is read. */
struct record {
    enum record_kind kind;
    const struct capture_interface *interface;
    usec_t at; /* since 1970 */
    struct span bytes;
    struct frame_reference frame; /* in a log, the number is that of the message's first line */
    const struct logged_message *logged;
};
