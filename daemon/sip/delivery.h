/* Which messages a socket failed to deliver, and why. */
#pragma once

#include "sip/message.h"

/* What a TCP connection was given and the peer may not have acknowledged. Starts zeroed. */
struct delivery {
    struct text unconfirmed;
    bool was_established;
};

struct failure {
    struct failure *next;
    struct flow flow;
    char cause[96];
    bool is_certain;
    size_t size;
    uint8_t bytes[];
};

/* Oldest first. Starts zeroed. */
struct failures {
    struct failure *first, *last;
};

/* `unsent` is how much of the earlier bytes the socket has not taken yet. */
void delivery_add(struct delivery *delivery, int fd, size_t unsent, struct span bytes);
/* The connection ends with that errno, or 0: adds each message that was not acknowledged. */
void delivery_fail(struct delivery *delivery, int fd, size_t unsent, int error,
                   const struct flow *flow, struct failures *failures);
void delivery_free(struct delivery *delivery);
bool delivery_is_connecting(int fd);
/* It has had to repeat its SYN or its data, and still has no answer. */
bool delivery_is_stuck(int fd);

void failures_add_datagram(struct failures *failures, const struct flow *flow, struct span bytes,
                           int error);
/* NULL if there is none. The caller frees it. */
struct failure *failures_take(struct failures *failures);
