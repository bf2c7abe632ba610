/* SIP over UDP and TCP in one namespace, with the transactions of RFC 3261 and the reliable
 * provisional responses of RFC 3262. The user sees every message and chooses every flow. */
#pragma once

#include "base/clock.h"
#include "netns/netns.h"
#include "sip/observed.h"

struct agent;

/* Any may be NULL. A handler may send, listen and close ports, but not free the agent. */
struct agent_handlers {
    /* Every message. A `repeat` was seen before and needs no handling: a request's last answer
     * is sent again. So is the ACK of a final response. */
    void (*received)(void *context, const struct message *message, const struct flow *flow,
                     bool repeat);
    /* Every transmission. */
    void (*sent)(void *context, const struct message *message, const struct flow *flow,
                 bool repeat);
    /* A request got no final response, or a response no ACK or PRACK, in 64 * T1. */
    void (*timed_out)(void *context, const struct message *message);
    /* What is no message: a keep-alive if `junk` is NULL, else what was wrong with it. */
    void (*noise)(void *context, const struct flow *flow, const struct incident *junk);
    /* A message that was sent did not reach the peer. Never called from inside a call that sends.
     */
    void (*undelivered)(void *context, const struct message *message, const struct flow *flow,
                        const char *cause);
};

struct agent *agent_new(struct clock *clock, const struct netns *netns, usec_t t1,
                        const struct agent_handlers *handlers, void *context);
/* Aborts its connections, so that none is left in TIME_WAIT. */
void agent_free(struct agent *agent);

/* Opens the port for UDP and TCP, unless it is open. A UDP flow must start from an open port. */
bool agent_listen(struct agent *agent, const struct addr *local, struct err *err);
/* Closes the port and aborts its connections. */
void agent_close_port(struct agent *agent, const struct addr *local);
/* Aborts the connection of a TCP flow, if there is one. */
void agent_disconnect(struct agent *agent, const struct flow *flow);
bool agent_is_connected(const struct agent *agent, const struct flow *flow);

/* Sends a request or response and retransmits it as its transaction requires. A TCP flow uses its
 * connection, or opens one from `flow->local` (any port if that is 0). The user sends the first
 * ACK. */
bool agent_send(struct agent *agent, const struct flow *flow, struct span bytes, struct err *err);
/* RFC 3261 18.1.1: if the request's TCP connection is refused, or does not come soon, `over_udp`
 * takes its place between the same ports, as a repeat. It may be empty. */
bool agent_send_or_fall_back(struct agent *agent, const struct flow *flow, struct span bytes,
                             struct span over_udp, struct err *err);
/* An own request is not sent again, and does not time out. */
void agent_abandon(struct agent *agent, const struct message *request);
/* The request of an own transaction as it last left, with its flow, or NULL. */
const struct message *agent_request_of(const struct agent *agent, const struct message *message,
                                       struct flow *flow);
/* Reports as undelivered what TCP has tried in vain so far, and aborts those connections. */
void agent_check_delivery(struct agent *agent);
/* Sends bytes once, outside any transaction. */
bool agent_send_raw(struct agent *agent, const struct flow *flow, struct span bytes,
                    struct err *err);
