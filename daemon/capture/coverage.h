/* What a capture holds that may be SIP and could not be read. */
#pragma once

#include "sip/observed.h"

enum unread_cause {
    UNREAD_ESP,
    UNREAD_TLS,
    UNREAD_ENCAPSULATION,
    UNREAD_TRUNCATED,
    UNREAD_FRAGMENT,
    UNREAD_TCP,
    UNREAD_UNPARSED,
    UNREAD_PARTLY_DECRYPTED,
    UNREAD_LOGGED_BODY,
    UNREAD_NO_UE,
    UNREAD_CAUSE_COUNT
};

struct unread_words {
    const char *name, *what, *remedy;
};
extern const struct unread_words unread_words[UNREAD_CAUSE_COUNT];

enum { NO_DEVICE = -1 };

/* All that has one cause, between two addresses, in either direction. */
struct unread {
    enum unread_cause cause;
    struct addr ends[2]; /* without a version if they are not known */
    uint64_t packets;    /* 0 where the trouble is that packets are missing */
    struct frame_reference first;
    usec_t last_at;
    int device;
    /* No verdict depends on it: it ended before the UE's first message, as if the capture had begun
     * later, or a log in the same capture has the UE's messages. */
    bool is_harmless;
};

struct coverage;

struct coverage *coverage_new(void);
void coverage_free(struct coverage *coverage);
/* Adds to the entry that has the same cause, ends and device. */
void coverage_add(struct coverage *coverage, const struct unread *unread);
/* In the order in which they began. NULL past the last. */
const struct unread *coverage_at(const struct coverage *coverage, size_t index);
