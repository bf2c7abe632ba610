#include "xfrm/ipsec.h"

#include "xfrm/backend.h"

#include <openssl/crypto.h>

const char *const ipsec_backend_names[IPSEC_BACKEND_COUNT] = {"auto", "kernel", "user"};

struct ipsec {
    const struct backend *backend;
    void *self;
    enum ipsec_role role;
    struct set_list sets;
    struct addr *guards;
    size_t guard_count;
};

bool ipsec_kernel_supports(struct suite suite, struct err *err)
{
    struct sa_set set = {.ue = {.port_c = 1, .port_s = 2, .spi_c = 256, .spi_s = 257},
                         .network = {.port_c = 3, .port_s = 4, .spi_c = 258, .spi_s = 259},
                         .suite = suite};
    addr_parse("192.0.2.10", &set.ue.ip);
    addr_parse("192.0.2.1", &set.network.ip);
    struct netns *netns = netns_new(err);
    struct ipsec *ipsec =
        netns ? ipsec_open(IPSEC_KERNEL, IPSEC_AS_NETWORK, netns, NULL, 0, err) : NULL;
    const bool supported = ipsec && ipsec_add(ipsec, &set, 1, err);
    ipsec_close(ipsec);
    netns_free(netns);
    return supported;
}

bool ipsec_choose(enum ipsec_backend *backend, struct err *err)
{
    /* Only success is remembered: a module may be loaded while a daemon runs. */
    static bool kernel_works;
    if (*backend == IPSEC_USER)
        return true;
    kernel_works =
        kernel_works || ipsec_kernel_supports((struct suite){INTEGRITY_SHA1, CIPHER_AES_CBC}, err);
    if (*backend == IPSEC_KERNEL && !kernel_works)
        return fail_within(err, "kernel IPsec does not work here (load the esp4 and esp6 modules, "
                                "or use --ipsec user)");
    *backend = kernel_works ? IPSEC_KERNEL : IPSEC_USER;
    return true;
}

struct ipsec *ipsec_open(enum ipsec_backend backend, enum ipsec_role role,
                         const struct netns *netns, struct event_base *loop, uint16_t mtu,
                         struct err *err)
{
    struct ipsec *ipsec = NEW(struct ipsec);
    ipsec->backend = backend == IPSEC_KERNEL ? &kernel_backend : &user_backend;
    ipsec->role = role;
    ipsec->self =
        ipsec->backend->open(&(struct backend_setup){netns, loop, mtu, &ipsec->sets}, err);
    if (ipsec->self)
        return ipsec;
    free(ipsec);
    return NULL;
}

static void uninstall(const struct ipsec *ipsec, struct installed_set *installed)
{
    ipsec->backend->remove(ipsec->self, installed);
    LIST_REMOVE(installed, link);
    OPENSSL_cleanse(installed, sizeof *installed);
    free(installed);
}

void ipsec_close(struct ipsec *ipsec)
{
    if (!ipsec)
        return;
    for (struct installed_set *set = LIST_FIRST(&ipsec->sets), *next; set; set = next) {
        next = LIST_NEXT(set, link);
        uninstall(ipsec, set);
    }
    for (size_t i = 0; i < ipsec->guard_count; i++)
        ipsec->backend->unguard(ipsec->self, &ipsec->guards[i]);
    ipsec->backend->close(ipsec->self);
    free(ipsec->guards);
    free(ipsec);
}

static bool guard(struct ipsec *ipsec, const struct addr *ip, uint16_t number, struct err *err)
{
    const struct addr port = addr_with_port(ip, number);
    for (size_t i = 0; i < ipsec->guard_count; i++)
        if (addr_equal(&ipsec->guards[i], &port))
            return true;
    if (!ipsec->backend->guard(ipsec->self, &port, err)) {
        ipsec->backend->unguard(ipsec->self, &port);
        return fail_within(err, "cannot guard %s", addr_hostport(&port).text);
    }
    ipsec->guards = alloc_resize(ipsec->guards, ipsec->guard_count + 1, sizeof port);
    ipsec->guards[ipsec->guard_count++] = port;
    return true;
}

static bool check_set(const struct sa_set *set, const struct sa_side *own, struct err *err)
{
    const struct sa_side *ue = &set->ue, *network = &set->network;
    if (!suite_is_valid(set->suite))
        return fail(err, "these algorithms do not go together");
    if (!ue->ip.version || ue->ip.version != network->ip.version)
        return fail(err, "the two sides' addresses are not of one IP version");
    if (!ue->port_c || !ue->port_s || !network->port_c || !network->port_s)
        return fail(err, "a protected port is 0");
    if (!ue->spi_c || !ue->spi_s || !network->spi_c || !network->spi_s)
        return fail(err, "an SPI is 0, which ESP cannot carry");
    if (own->spi_c == own->spi_s)
        return fail(err, "both inbound SAs have the SPI %u", own->spi_c);
    return ue->port_c != ue->port_s || network->port_c != network->port_s ||
           fail(err, "both pairs of ports are the same");
}

static bool check_against(const struct installed_set *old, const struct sa_set *set,
                          struct err *err)
{
    for (enum sa_index i = 0; i < SA_COUNT; i++)
        for (enum sa_index j = 0; j < SA_COUNT; j++) {
            const struct sa_selector a = sa_selector_of(&old->set, i), b = sa_selector_of(set, j);
            if (sa_same_flow(&a, &b))
                return fail(err, "there is already an SA from %s to %s",
                            addr_hostport(&a.source).text, addr_hostport(&a.destination).text);
            if (sa_is_inbound(old, i) && sa_same_identity(&a, &b))
                return fail(err, "there is already an inbound SA with the SPI %u", a.spi);
        }
    return true;
}

bool ipsec_add(struct ipsec *ipsec, const struct sa_set *set, uint32_t lifetime, struct err *err)
{
    const struct sa_side *own = ipsec->role == IPSEC_AS_UE ? &set->ue : &set->network;
    struct installed_set *installed;
    if (!check_set(set, own, err))
        return false;
    LIST_FOREACH (installed, &ipsec->sets, link)
        if (!check_against(installed, set, err))
            return false;
    if (!guard(ipsec, &own->ip, own->port_c, err) || !guard(ipsec, &own->ip, own->port_s, err))
        return false;
    installed = NEW(struct installed_set);
    *installed = (struct installed_set){.set = *set, .role = ipsec->role};
    LIST_INSERT_HEAD(&ipsec->sets, installed, link);
    if (ipsec->backend->add(ipsec->self, installed, lifetime, err))
        return true;
    uninstall(ipsec, installed);
    return false;
}

static struct installed_set *find_set(const struct ipsec *ipsec, const struct sa_set *set)
{
    const struct sa_selector wanted = sa_selector_of(set, SA_UC_TO_PS);
    struct installed_set *installed;
    LIST_FOREACH (installed, &ipsec->sets, link) {
        const struct sa_selector first = sa_selector_of(&installed->set, SA_UC_TO_PS);
        if (sa_same_flow(&first, &wanted) && first.spi == wanted.spi)
            return installed;
    }
    return NULL;
}

bool ipsec_renew(struct ipsec *ipsec, const struct sa_set *set, uint32_t lifetime, struct err *err)
{
    struct installed_set *installed = find_set(ipsec, set);
    if (!installed)
        return fail(err, "cannot renew SAs that are not installed");
    return ipsec->backend->renew(ipsec->self, installed, lifetime, err);
}

void ipsec_remove(struct ipsec *ipsec, const struct sa_set *set)
{
    struct installed_set *installed = find_set(ipsec, set);
    if (installed)
        uninstall(ipsec, installed);
}

void ipsec_flush(struct ipsec *ipsec)
{
    if (ipsec->backend->flush)
        ipsec->backend->flush(ipsec->self);
}
