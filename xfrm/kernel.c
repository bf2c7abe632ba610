/* The kernel back end: an SA and a policy for each flow, above policies that drop the rest. */
#include "xfrm/backend.h"
#include "xfrm/database.h"

#include <openssl/crypto.h>
#include <time.h>

struct kernel {
    struct netlink *xfrm;
    const struct set_list *sets;
};

struct kernel_set {
    time_t added; /* the kernel counts lifetimes from this second of the wall clock */
    bool owns[SA_COUNT];
};

static void *kernel_open(const struct backend_setup *setup, struct err *err)
{
    struct netlink *xfrm = netlink_open(setup->netns, NETLINK_XFRM, err);
    if (!xfrm) {
        fail_within(err, "the kernel's IPsec interface (xfrm_user)");
        return NULL;
    }
    struct kernel *kernel = NEW(struct kernel);
    *kernel = (struct kernel){xfrm, setup->sets};
    return kernel;
}

static void kernel_close(void *self)
{
    struct kernel *kernel = self;
    netlink_close(kernel->xfrm);
    free(kernel);
}

static struct policy drop_policy(const struct addr *port, bool is_inbound)
{
    return is_inbound ? (struct policy){.selector.destination = *port, .is_inbound = true}
                      : (struct policy){.selector.source = *port};
}

static bool kernel_guard(void *self, const struct addr *port, struct err *err)
{
    const struct kernel *kernel = self;
    const struct policy in = drop_policy(port, true), out = drop_policy(port, false);
    return database_add_policy(kernel->xfrm, &in, err) &&
           database_add_policy(kernel->xfrm, &out, err);
}

static void kernel_unguard(void *self, const struct addr *port)
{
    const struct kernel *kernel = self;
    const struct policy in = drop_policy(port, true), out = drop_policy(port, false);
    database_delete_policy(kernel->xfrm, &in);
    database_delete_policy(kernel->xfrm, &out);
}

static struct policy flow_policy(const struct installed_set *set, enum sa_index index)
{
    return (struct policy){sa_selector_of(&set->set, index), sa_is_inbound(set, index), 0};
}

/* The kernel counts whole seconds, so one more keeps an SA from ending early. */
static struct kernel_sa describe_sa(const struct installed_set *set, enum sa_index index,
                                    const struct sa_keys *keys, uint32_t lifetime)
{
    const struct kernel_set *state = set->state;
    const time_t seconds = time(NULL) - state->added + lifetime + 1;
    return (struct kernel_sa){sa_selector_of(&set->set, index), sa_is_inbound(set, index),
                              set->set.suite, keys, seconds > 0 ? (uint64_t)seconds : 1};
}

/* A peer that announces an SPI again, as after a restart, no longer has the older SA. */
static void supersede(const struct kernel *kernel, const struct sa_selector *selector)
{
    const struct installed_set *set;
    LIST_FOREACH (set, kernel->sets, link)
        for (enum sa_index i = 0; i < SA_COUNT; i++) {
            struct kernel_set *state = set->state;
            const struct sa_selector other = sa_selector_of(&set->set, i);
            if (state->owns[i] && sa_same_identity(&other, selector)) {
                database_delete_sa(kernel->xfrm, &other);
                state->owns[i] = false;
            }
        }
}

static struct sa_keys keys_of(const struct sa_set *set, enum sa_index index)
{
    return sa_keys_at(set->suite, sa_expand_keys(set->suite, set->ck, set->ik), index);
}

static bool kernel_add(void *self, struct installed_set *set, uint32_t lifetime, struct err *err)
{
    const struct kernel *kernel = self;
    struct kernel_set *state = set->state = NEW(struct kernel_set);
    struct sa_keys keys = {0};
    bool added = true;
    state->added = time(NULL);
    for (enum sa_index i = 0; added && i < SA_COUNT; i++) {
        keys = keys_of(&set->set, i);
        const struct kernel_sa sa = describe_sa(set, i, &keys, lifetime);
        const struct policy policy = flow_policy(set, i);
        supersede(kernel, &sa.selector);
        state->owns[i] = database_add_sa(kernel->xfrm, &sa, err);
        added = state->owns[i] && database_add_policy(kernel->xfrm, &policy, err);
    }
    OPENSSL_cleanse(&keys, sizeof keys);
    return added;
}

static bool kernel_renew(void *self, struct installed_set *set, uint32_t lifetime, struct err *err)
{
    const struct kernel *kernel = self;
    const struct kernel_set *state = set->state;
    struct sa_keys keys = {0};
    bool renewed = true;
    for (enum sa_index i = 0; renewed && i < SA_COUNT; i++) {
        keys = keys_of(&set->set, i);
        const struct kernel_sa sa = describe_sa(set, i, &keys, lifetime);
        renewed = !state->owns[i] || database_update_sa(kernel->xfrm, &sa, err);
    }
    OPENSSL_cleanse(&keys, sizeof keys);
    return renewed;
}

static void kernel_remove(void *self, struct installed_set *set)
{
    const struct kernel *kernel = self;
    struct kernel_set *state = set->state;
    for (enum sa_index i = 0; i < SA_COUNT; i++) {
        const struct policy policy = flow_policy(set, i);
        database_delete_policy(kernel->xfrm, &policy);
        if (state->owns[i])
            database_delete_sa(kernel->xfrm, &policy.selector);
    }
    free(state);
}

const struct backend kernel_backend = {kernel_open, kernel_close, kernel_guard,  kernel_unguard,
                                       kernel_add,  kernel_renew, kernel_remove, NULL};
