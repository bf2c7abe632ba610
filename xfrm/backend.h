/* What xfrm/ipsec.c asks of a back end. It has checked each set, and keeps the list of them. */
#pragma once

#include "xfrm/ipsec.h"

#include <sys/queue.h>

struct installed_set {
    LIST_ENTRY(installed_set) link;
    struct sa_set set;
    enum ipsec_role role;
    void *state; /* the back end's */
};

LIST_HEAD(set_list, installed_set);

struct backend_setup {
    const struct netns *netns;
    struct event_base *loop;
    uint16_t mtu;
    const struct set_list *sets; /* newest first; a set is on it during `add` and `remove` */
};

struct backend {
    void *(*open)(const struct backend_setup *setup, struct err *err);
    void (*close)(void *self);
    /* `unguard` and `remove` also follow a `guard` or an `add` that failed half way. */
    bool (*guard)(void *self, const struct addr *port, struct err *err);
    void (*unguard)(void *self, const struct addr *port);
    bool (*add)(void *self, struct installed_set *set, uint32_t lifetime, struct err *err);
    bool (*renew)(void *self, struct installed_set *set, uint32_t lifetime, struct err *err);
    void (*remove)(void *self, struct installed_set *set);
    void (*flush)(void *self); /* may be NULL */
};

extern const struct backend kernel_backend, user_backend;

static inline bool sa_is_inbound(const struct installed_set *set, enum sa_index index)
{
    return (index == SA_UC_TO_PS || index == SA_US_TO_PC) == (set->role == IPSEC_AS_NETWORK);
}

/* A receiver knows an SA by these two alone. */
static inline bool sa_same_identity(const struct sa_selector *a, const struct sa_selector *b)
{
    return a->spi == b->spi && addr_same_ip(&a->destination, &b->destination);
}

static inline bool sa_same_flow(const struct sa_selector *a, const struct sa_selector *b)
{
    return addr_equal(&a->source, &b->source) && addr_equal(&a->destination, &b->destination);
}
