/* Cuts SIP or HEP out of the bytes that one direction of a TCP connection gives in order. */
#pragma once

#include "packet/segment.h"

/* `way` has the addresses of the direction concerned. Its `sequence` tells the connection from an
 * earlier one between the same ports. */
struct framing_handlers {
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
    /* `way->data` begins a message whose end has not come, or is empty once that is over. */
    void (*partial)(void *context, const struct segment *way);
};

/* Shared by all streams. */
struct framing_sink {
    struct framing_handlers handlers;
    void *context; /* of the segment in hand */
    size_t held;   /* bytes that await their message's end */
};

/* Starts with only `sink` and `way` set. */
struct framing {
    struct framing_sink *sink;
    struct segment way;
    enum {
        FRAMING_MESSAGES,
        FRAMING_SEEKING, /* after a hole, for a segment that starts a message */
        FRAMING_BROKEN
    } state;
    struct text unread;
    bool is_hep;
    bool follows_message; /* what is unread does, with no more than line ends between */
    bool is_partial;      /* the handler was told so */
};

bool framing_starts_message(struct span data);

void framing_add(struct framing *framing, struct span data);
/* The receiver got bytes that are not here. With `goes_on`, the next ones come from behind them. */
void framing_add_hole(struct framing *framing, bool goes_on);
/* The sender has closed the stream, and nothing before that is missing. */
void framing_close(struct framing *framing);
/* Nothing more was captured. */
void framing_give_up(const struct framing *framing);
void framing_free(struct framing *framing);
