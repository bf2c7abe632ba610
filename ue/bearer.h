/* Follows a bearer's address on its interface, as an IMS stack follows its PDN connection. */
#pragma once

#include "base/addr.h"
#include "base/clock.h"
#include "base/err.h"

struct bearer_watch;

struct bearer_handlers {
    void (*lost)(void *context);
    /* False if the address cannot be used yet; it is then offered again soon. */
    bool (*is_back)(void *context, const struct addr *address);
    void *context;
};

struct bearer_watch *bearer_watch_open(struct clock *clock, const struct addr *address,
                                       const struct bearer_handlers *handlers, struct err *err);
/* Takes in now whatever has happened. */
void bearer_watch_poll(struct bearer_watch *watch);
/* Accepts NULL. */
void bearer_watch_close(struct bearer_watch *watch);
