/* Finds where SIP messages end in a TCP stream. */
#pragma once

#include "base/text.h"

enum frame_kind {
    FRAME_PARTIAL, /* more bytes are needed */
    FRAME_MESSAGE,
    FRAME_PING,  /* two line ends: a keep-alive that wants one back */
    FRAME_BLANK, /* one line end before a message */
    FRAME_BROKEN /* too large, or a Content-Length that is no number: nothing after can be read */
};

struct frame {
    enum frame_kind kind;
    size_t size;
};

/* Looks at the start of what is still unread. */
struct frame stream_next_frame(struct span unread);
/* For a datagram, which needs no framing: only white space or zeros, or STUN (RFC 5626 3.5). */
bool stream_is_keep_alive(struct span datagram);
