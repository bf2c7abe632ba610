/* The rig's SIP agent and IPsec on each bearer. A shared link makes both bearers one endpoint. */
#pragma once

#include "ims/outgoing.h"
#include "ims/setup.h"
#include "sip/agent.h"

struct endpoints;

struct endpoints_handlers {
    void (*received)(void *context, const struct observed_message *seen, bool repeat);
    void (*undelivered)(void *context, const struct observed_message *seen, const char *cause);
    void *context;
};

struct endpoints *endpoints_open(const struct environment *environment,
                                 const struct endpoints_handlers *handlers, struct err *err);
/* Accepts NULL. */
void endpoints_close(struct endpoints *endpoints);
void endpoints_activate_emergency(struct endpoints *endpoints, bool is_active);
void endpoints_check_delivery(struct endpoints *endpoints);

struct agent *endpoints_agent(struct endpoints *endpoints, enum bearer bearer);
/* Opened on first use. */
struct ipsec *endpoints_ipsec(struct endpoints *endpoints, enum bearer bearer, struct err *err);
/* `over_udp` is empty, or what to send in place of a request whose TCP connection fails. */
enum network_status endpoints_send(struct endpoints *endpoints, enum bearer bearer,
                                   const struct flow *flow, struct span bytes, struct span over_udp,
                                   struct err *err);
