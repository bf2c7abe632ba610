/* The UDP ports and TCP connections under an agent. */
#pragma once

#include "base/clock.h"
#include "netns/netns.h"
#include "sip/message.h"
#include "sip/observed.h"

enum { SOCKETS_MAX_CONNECTIONS = 64, SOCKETS_MAX_UNSENT = 1 << 20 };

struct sockets;

/* A handler may close ports and connections, its own included. */
struct sockets_handlers {
    void (*frame)(void *context, struct span bytes, const struct flow *flow);
    /* A keep-alive if `junk` is NULL. */
    void (*noise)(void *context, const struct flow *flow, const struct incident *junk);
    /* Bytes that did not arrive or, unless `is_certain`, were not acknowledged before a reset. */
    void (*undelivered)(void *context, struct span bytes, const struct flow *flow,
                        const char *cause, bool is_certain);
};

struct sockets *sockets_new(struct clock *clock, const struct netns *netns,
                            const struct sockets_handlers *handlers, void *context);
void sockets_free(struct sockets *sockets);

bool sockets_listen(struct sockets *sockets, const struct addr *local, struct err *err);
void sockets_close_port(struct sockets *sockets, const struct addr *local);
void sockets_disconnect(struct sockets *sockets, const struct flow *flow);
bool sockets_is_connected(const struct sockets *sockets, const struct flow *flow);
/* Aborts a connection that is not yet established. What waited for it is undelivered. */
void sockets_give_up_connecting(struct sockets *sockets, const struct flow *flow);
/* The same for every connection, also one that is repeating its data; it reports at once. */
void sockets_check_delivery(struct sockets *sockets);
/* A packet that cannot leave, or is refused, is no error here: it is reported as undelivered. */
bool sockets_send(struct sockets *sockets, const struct flow *flow, struct span bytes,
                  struct err *err);
