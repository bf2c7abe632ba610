/* The transactions that an agent remembers. Private to sip/. */
#pragma once

#include "base/clock.h"
#include "sip/message.h"

enum { REMEMBERED_REPLIES = 4, CALL_BUCKETS = 256 };

struct agent;

struct transaction {
    TAILQ_ENTRY(transaction) link;
    LIST_ENTRY(transaction) in_bucket;
    struct transaction_layer *layer;
    struct agent *agent;
    bool is_client;
    const struct message *request;
    /* What this side sent last: the request of a client, the latest response of a server. */
    const struct message *outgoing;
    struct flow flow;
    /* What the peer sent after the request: a client's responses, a server's ACK. */
    const struct message *replies[REMEMBERED_REPLIES];
    size_t reply_count;
    usec_t interval, longest_interval;
    const struct message *over_udp; /* what a request on TCP falls back to; may be NULL */
    bool is_undelivered;
    const struct message *ack; /* that the user sent for a client's INVITE; may be NULL */
    struct flow ack_flow;
    struct timer resend, give_up, forget, fall_back;
};

struct transaction_layer {
    struct agent *agent;
    struct clock *clock;
    usec_t memory_time;
    TAILQ_HEAD(, transaction) transactions; /* oldest first */
    LIST_HEAD(, transaction) by_call[CALL_BUCKETS];
    size_t transaction_count, request_bytes;
};

/* For a zeroed layer. */
void layer_init(struct transaction_layer *layer, struct clock *clock, usec_t memory_time,
                struct agent *agent);
void layer_clear(struct transaction_layer *layer);
bool layer_is_full(const struct transaction_layer *layer);
/* A full layer forgets its oldest. */
struct transaction *layer_add(struct transaction_layer *layer, const struct message *request,
                              bool is_client);
/* Both may give NULL. */
struct transaction *layer_find(const struct transaction_layer *layer, const struct message *message,
                               bool is_client);
struct transaction *layer_find_invite(const struct transaction_layer *layer,
                                      const struct message *message, uint32_t cseq, bool is_client);
/* Nothing more is sent again, and nothing times out. */
void layer_settle(struct transaction *transaction);
/* Its time of memory begins anew. */
void layer_remember(struct transaction *transaction);
