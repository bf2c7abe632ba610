/* Whole user messages out of SCTP packets (RFC 9260), for a reader that takes no part. */
#pragma once

#include "base/ip.h"

enum { SCTP_MESSAGE_MAX = 1 << 18 };

struct sctp;

struct sctp_message {
    uint64_t association; /* the same in both directions and on every path */
    struct addr source, destination;
    uint32_t payload_protocol;
    struct span bytes;
};

typedef void sctp_handler(void *context, const struct sctp_message *message);

/* `limit` bounds the paths, and the fragments that wait. */
struct sctp *sctp_new(size_t limit);
void sctp_free(struct sctp *sctp);

/* Hands on each message that this packet completes, once however often it was sent. The packet is
 * no IP fragment. Its checksum is not looked at, since offloading leaves it empty. */
void sctp_add(struct sctp *sctp, const struct ip_packet *packet, sctp_handler *handler,
              void *context);
/* DATA chunks that were sent, to judge by the TSNs around them, and have not been seen whole. */
uint64_t sctp_missing(const struct sctp *sctp);
