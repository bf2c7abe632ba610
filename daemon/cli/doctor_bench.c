/* What `doctor` checks of each bench. */
#include "cli/doctor.h"

#include "base/file.h"
#include "bench/config.h"
#include "netns/link.h"

#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static void check_algorithms(struct checkup *checkup, const struct bench *bench)
{
    const bool uses_kernel =
        bench->ipsec == IPSEC_KERNEL || (bench->ipsec == IPSEC_AUTO && checkup->kernel_has_esp);
    if (uses_kernel ? !checkup->kernel_has_esp : !checkup->has_user_ipsec) {
        checkup_tell(checkup, HEALTH_PROBLEM, "apply the remedy above, or change its `ipsec`",
                     "bench %s: the %s back end does not work here", bench->name,
                     ipsec_backend_names[uses_kernel ? IPSEC_KERNEL : IPSEC_USER]);
        return;
    }
    for (size_t i = 0; uses_kernel && i < bench->suite_count; i++) {
        const struct suite suite = bench->suites[i];
        if (!checkup->kernel_has[suite.integrity][suite.cipher])
            checkup_tell(
                checkup, HEALTH_PROBLEM,
                "load the modules above, leave it out of `algorithms`, or set `ipsec: user`",
                "bench %s accepts %s/%s, which the kernel lacks", bench->name,
                integrity_names[suite.integrity], cipher_names[suite.cipher]);
    }
}

/* NULL if the interface will do, else the remedy, with the trouble in `err`. */
static const char *examine_link(struct netlink *route, const struct bearer_plan *plan, uint16_t mtu,
                                struct err *err)
{
    struct link_state state;
    struct addr address;
    const bool exists = link_find(route, plan->interface, &state, NULL);
    const bool is_taken_whole = plan->attachment == ATTACH_INTERFACE;
    if (plan->attachment == ATTACH_VETH) {
        fail(err, "%s exists already, and the rig makes it", plan->interface);
        return exists ? "delete it or choose another name, unless a run is using it now" : NULL;
    }
    if (!exists) {
        fail(err, "there is no interface %s", plan->interface);
        return "`ip link` lists the names; a run that is going on holds its interfaces";
    }
    if (is_taken_whole &&
        (state.has_master || link_configured_address(route, state.index, &address))) {
        fail(err, "the host uses %s: it has an address or is in a bridge", plan->interface);
        return "free it, or use `attach: macvlan`";
    }
    if (state.is_up && !state.has_carrier) {
        fail(err, "%s has no carrier", plan->interface);
        return "check the cable and the far end";
    }
    fail(err, "%s has an MTU of %u, below the bench's %u", plan->interface, state.mtu, mtu);
    return !is_taken_whole && state.mtu < mtu ? "lower the bench's `mtu`" : NULL;
}

/* A core on this host routes between its tunnel and the veth. */
static void check_forwarding(struct checkup *checkup, const struct bench *bench,
                             const struct bearer_plan *plan)
{
    const bool is_ipv6 = plan->pcscf.addr.version == 6;
    struct text value = {0};
    if (plan->attachment == ATTACH_VETH && plan->pool.addr.version &&
        file_read(is_ipv6 ? "/proc/sys/net/ipv6/conf/all/forwarding"
                          : "/proc/sys/net/ipv4/ip_forward",
                  16, &value, NULL) &&
        text_string(&value)[0] == '0')
        checkup_tell(checkup, HEALTH_NOTE,
                     is_ipv6 ? "sysctl -w net.ipv6.conf.all.forwarding=1"
                             : "sysctl -w net.ipv4.ip_forward=1",
                     "bench %s: this host does not forward packets to %s", bench->name,
                     plan->interface);
    text_free(&value);
}

static void check_signalling(struct checkup *checkup, struct netlink *route,
                             const struct bench *bench)
{
    struct link_state state;
    const bool exists = link_find(route, bench->signalling, &state, NULL);
    if (exists && state.is_up && state.has_carrier)
        checkup_tell(checkup, HEALTH_OK, NULL, "bench %s, signalling: %s", bench->name,
                     bench->signalling);
    else
        checkup_tell(checkup, HEALTH_PROBLEM,
                     exists ? "bring it up, and check the cable" : "`ip link` lists the names",
                     "bench %s, signalling: %s %s", bench->name, bench->signalling,
                     exists ? "is down" : "does not exist");
}

static void check_links(struct checkup *checkup, const struct bench *bench)
{
    struct err err;
    struct netlink *route = netlink_open(NULL, NETLINK_ROUTE, &err);
    for (enum bearer bearer = 0; route && bearer < BEARER_COUNT; bearer++) {
        const struct bearer_plan *plan = &bench->wiring.bearers[bearer];
        if (!plan->interface[0])
            continue;
        const char *remedy = examine_link(route, plan, bench->wiring.mtu, &err);
        checkup_tell(checkup, remedy ? HEALTH_PROBLEM : HEALTH_OK, remedy,
                     "bench %s, %s bearer: %s", bench->name, bearer_names[bearer],
                     remedy ? err.text : plan->interface);
        check_forwarding(checkup, bench, plan);
    }
    if (route && bench->signalling[0])
        check_signalling(checkup, route, bench);
    netlink_close(route);
}

/* Not where it would take a card off the host, or collide with a run of the daemon. */
static void try_wiring(struct checkup *checkup, const struct bench *bench)
{
    struct err err;
    const struct bearer_plan *plans = bench->wiring.bearers;
    if (checkup->has_daemon || plans[BEARER_NORMAL].attachment == ATTACH_INTERFACE ||
        plans[BEARER_EMERGENCY].attachment == ATTACH_INTERFACE)
        return;
    struct wiring *wiring = wiring_open(&bench->wiring, &err);
    if (wiring)
        wiring_close(wiring);
    else
        checkup_tell(checkup, HEALTH_PROBLEM,
                     "modprobe -a 8021q macvlan veth, or correct `bearers`", "bench %s: %s",
                     bench->name, err.text);
}

static bool is_on_path(const char *name)
{
    const char *inherited = getenv("PATH");
    char *folders = alloc_string(inherited ? inherited : ""), *rest = folders;
    bool found = false;
    for (const char *folder; !found && (folder = strsep(&rest, ":"));) {
        char *path = alloc_printf("%s/%s", folder, name);
        found = access(path, X_OK) == 0;
        free(path);
    }
    free(folders);
    return found;
}

static void check_driver(struct checkup *checkup, const struct bench *bench)
{
    const struct driver_plan *plan = &bench->driver;
    struct stat about;
    if (plan->kind == DRIVER_AT && (stat(plan->device, &about) != 0 || !S_ISCHR(about.st_mode)))
        checkup_tell(checkup, HEALTH_PROBLEM,
                     "plug the modem in; /dev/serial/by-id lists the ports",
                     "bench %s: there is no serial port %s", bench->name, plan->device);
    else if (plan->kind == DRIVER_ADB && !plan->command && !is_on_path("adb"))
        checkup_tell(checkup, HEALTH_PROBLEM, "apt install adb, or give the driver's `command`",
                     "bench %s: adb is not on the PATH", bench->name);
    else
        checkup_device(checkup, bench);
}

void checkup_bench(struct checkup *checkup, const struct bench *bench)
{
    const unsigned before = checkup->problems;
    if (checkup->has_privileges)
        check_algorithms(checkup, bench);
    check_links(checkup, bench);
    if (checkup->has_privileges && !bench->is_virtual && checkup->problems == before)
        try_wiring(checkup, bench);
    check_driver(checkup, bench);
    struct err explanation;
    if (config_explain_options(bench, &explanation))
        checkup_tell(checkup, HEALTH_NOTE, NULL, "bench %s: %s", bench->name, explanation.text);
    if (checkup->problems == before)
        checkup_tell(checkup, HEALTH_OK, NULL, "bench %s, with the %s driver", bench->name,
                     driver_kind_names[bench->driver.kind]);
}
