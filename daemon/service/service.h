/* What the daemon does for each request. It knows no socket. */
#pragma once

#include "service/queue.h"
#include "service/upload.h"

struct service {
    struct config *config;
    struct store *store;
    struct queue *queue;
};

/* What the service keeps about one client. */
struct session {
    char user[64];
    unsigned watched;      /* the run whose events it gets, or 0 */
    struct upload *upload; /* what it is being sent, or NULL */
};

/* Appends the reply to one line of the protocol. */
void service_handle(const struct service *service, struct session *session, struct span line,
                    struct text *reply);
