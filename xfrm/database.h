/* The kernel's databases of SAs and policies, over a NETLINK_XFRM socket. */
#pragma once

#include "netns/netlink.h"
#include "xfrm/sa.h"

struct policy {
    /* An address of version 0 matches any. With an SPI, that SA must carry the traffic. */
    struct sa_selector selector;
    bool is_inbound;
    uint32_t
        mark; /* without an SPI: packets with this mark pass; if it is 0, the rest are dropped */
};

struct kernel_sa {
    struct sa_selector selector;
    bool is_inbound;
    struct suite suite;
    const struct sa_keys *keys;
    uint64_t lifetime; /* in seconds from when it was first added */
};

/* Replaces a policy with the same selector and mark. */
bool database_add_policy(struct netlink *xfrm, const struct policy *policy, struct err *err);
void database_delete_policy(struct netlink *xfrm, const struct policy *policy);

bool database_add_sa(struct netlink *xfrm, const struct kernel_sa *sa, struct err *err);
/* Changes only the lifetime. */
bool database_update_sa(struct netlink *xfrm, const struct kernel_sa *sa, struct err *err);
void database_delete_sa(struct netlink *xfrm, const struct sa_selector *selector);
