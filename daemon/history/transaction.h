/* Requests with their responses, and every copy of each (RFC 3261 17). */
#pragma once

#include "sip/observed.h"

enum { TRANSACTIONS_KEPT = 256, RESPONSES_KEPT = 16, COPY_TIMES_KEPT = 8 };

/* Where a message from the UE belonged, whichever way it went. */
struct placement {
    enum bearer bearer;
    bool is_protected;
    bool is_anonymous; /* it is part of an unregistered call */
};

/* One message, however often it was sent. */
struct transmissions {
    struct observed_message first;
    struct placement placement;
    unsigned count;
    usec_t times[COPY_TIMES_KEPT]; /* of copy N, from 0, at N % COPY_TIMES_KEPT */
    enum transport latest_transport;
};

/* An ACK is a transaction without responses. */
struct transaction {
    struct transmissions request;
    struct transmissions *responses; /* in their order */
    size_t response_count;
    bool is_ignored; /* the network was not to answer it */
};

/* Starts zeroed. Past the limit, the oldest one that was answered is forgotten. */
struct transactions {
    struct transaction **items; /* oldest first */
    size_t count;
};

void transactions_clear(struct transactions *list);
/* Takes a complete message. False if it is a copy of an earlier one. */
bool transactions_add(struct transactions *list, const struct observed_message *seen,
                      struct placement placement);

/* Each of these is NULL if there is none. */
const struct transaction *transaction_of(const struct transactions *list,
                                         const struct observed_message *seen);
const struct transmissions *transactions_earlier_copy(const struct transactions *list,
                                                      const struct observed_message *seen);
/* The latest request with that method in a message's call. `cseq` may be NULL for any. */
const struct transaction *transactions_find(const struct transactions *list, bool from_ue,
                                            const char *method, const struct message *in_call,
                                            const sip_cseq_t *cseq);
/* The first one. */
const struct transmissions *transaction_final(const struct transaction *transaction);

usec_t transmissions_latest(const struct transmissions *copies);
/* By Call-ID and CSeq, so that a response with a damaged Via is still judged. */
bool response_answers(const struct message *response, const struct message *request);
