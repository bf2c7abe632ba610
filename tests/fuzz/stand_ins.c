#include "tests/fuzz/stand_ins.h"

#include "tests/fuzz/targets.h"
#include "xfrm/backend.h"

struct sockets {
    LIST_ENTRY(sockets) link;
    struct sockets_handlers handlers;
    void *context;
    struct addr address;
};

static LIST_HEAD(, sockets) all_sockets;

void stand_in_deliver(const struct flow *flow, struct span bytes)
{
    const struct sockets *sockets;
    LIST_FOREACH (sockets, &all_sockets, link)
        if (addr_same_ip(&sockets->address, &flow->local))
            sockets->handlers.frame(sockets->context, bytes, flow);
}

struct sockets *sockets_new(struct clock *clock, const struct netns *netns,
                            const struct sockets_handlers *handlers, void *context)
{
    (void)clock, (void)netns;
    struct sockets *sockets = NEW(struct sockets);
    *sockets = (struct sockets){.handlers = *handlers, .context = context};
    LIST_INSERT_HEAD(&all_sockets, sockets, link);
    return sockets;
}

void sockets_free(struct sockets *sockets)
{
    LIST_REMOVE(sockets, link);
    free(sockets);
}

bool sockets_listen(struct sockets *sockets, const struct addr *local, struct err *err)
{
    (void)err;
    sockets->address = *local;
    return true;
}

void sockets_close_port(struct sockets *sockets, const struct addr *local)
{
    REQUIRE(addr_same_ip(&sockets->address, local) && local->port != SIP_PORT);
}

void sockets_disconnect(struct sockets *sockets, const struct flow *flow)
{
    REQUIRE(addr_same_ip(&sockets->address, &flow->local));
}

bool sockets_is_connected(const struct sockets *sockets, const struct flow *flow)
{
    (void)sockets;
    return flow->remote.port % 2 == 0;
}

void sockets_give_up_connecting(struct sockets *sockets, const struct flow *flow)
{
    REQUIRE(addr_same_ip(&sockets->address, &flow->local));
}

void sockets_check_delivery(struct sockets *sockets)
{
    (void)sockets;
}

bool sockets_send(struct sockets *sockets, const struct flow *flow, struct span bytes,
                  struct err *err)
{
    (void)err;
    REQUIRE(addr_same_ip(&sockets->address, &flow->local) && bytes.size);
    return true;
}

static void *open_nothing(const struct backend_setup *setup, struct err *err)
{
    (void)setup, (void)err;
    return alloc_zeroed(1);
}

static bool guard_nothing(void *self, const struct addr *port, struct err *err)
{
    (void)self, (void)port, (void)err;
    return true;
}

static void unguard_nothing(void *self, const struct addr *port)
{
    (void)self, (void)port;
}

static bool add_nothing(void *self, struct installed_set *set, uint32_t lifetime, struct err *err)
{
    (void)self, (void)set, (void)err;
    REQUIRE(lifetime > 0);
    return true;
}

static void remove_nothing(void *self, struct installed_set *set)
{
    (void)self, (void)set;
}

const struct backend kernel_backend = {open_nothing, free,        guard_nothing,  unguard_nothing,
                                       add_nothing,  add_nothing, remove_nothing, NULL};
