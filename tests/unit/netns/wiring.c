#include "netns/wiring.h"
#include "netns/link.h"
#include "netns/route.h"
#include "tests/unit/traffic.h"

#include <netinet/in.h>
#include <sched.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

enum { SIP = 5060, VLAN = 7, LAB_MTU = 1400 };

static struct err err;

static struct addr sip_port(const struct addr *ip)
{
    return addr_with_port(ip, SIP);
}

/* The first datagram each way must get through. */
static void converse(int ue, const struct addr *ue_ip, int pcscf, const struct addr *pcscf_ip)
{
    const struct addr to_pcscf = sip_port(pcscf_ip), to_ue = sip_port(ue_ip);
    send_word(ue, &to_pcscf, "request");
    expect_word(NULL, pcscf, "request");
    send_word(pcscf, &to_ue, "answer");
    expect_word(NULL, ue, "answer");
}

static int sip_socket(const struct netns *netns, const struct addr *ip)
{
    const struct addr local = sip_port(ip);
    return bound_socket(netns, SOCK_DGRAM, &local);
}

/* Both bearers work from `ue_netns`, the emergency one only once it is activated. */
static void check_bearers(struct wiring *wiring, const struct wiring_plan *plan,
                          const struct netns *ue_netns)
{
    const struct bearer_plan *normal = &plan->bearers[0], *sos = &plan->bearers[1];
    const bool is_shared = sos->attachment == ATTACH_SHARED;
    const struct addr sos_pcscf = sip_port(is_shared ? &normal->pcscf.addr : &sos->pcscf.addr);
    const struct addr sos_ue = sip_port(&sos->ue);
    const int ues[] = {sip_socket(ue_netns, &normal->ue), sip_socket(ue_netns, &sos->ue)};
    const int first = sip_socket(wiring_netns(wiring, BEARER_NORMAL), &normal->pcscf.addr);
    const int second =
        is_shared ? dup(first) : sip_socket(wiring_netns(wiring, BEARER_EMERGENCY), &sos_pcscf);
    converse(ues[0], &normal->ue, first, &normal->pcscf.addr);
    send_word(ues[1], &sos_pcscf, "too early");
    send_word(second, &sos_ue, "too early");
    expect_nothing(NULL, second);
    expect_nothing(NULL, ues[1]);
    MUST(wiring_activate_emergency(wiring, &err));
    converse(ues[1], &sos->ue, second, &sos_pcscf);
    MUST(wiring_links_up(wiring, &err));
    close(ues[0]), close(ues[1]), close(first), close(second);
}

Test(wiring, a_virtual_bench_carries_each_bearer_from_its_activation)
{
    for (uint8_t version = 4; version <= 6; version += 2) {
        const struct wiring_plan plan = wiring_virtual_plan(version);
        struct wiring *wiring = wiring_open(&plan, &err);
        MUST(wiring);
        check_bearers(wiring, &plan, wiring_ue_netns(wiring));
        wiring_close(wiring);
    }
}

static void expect_on_tap(int tap, const struct addr *source, const struct addr *destination)
{
    struct ip_packet packet = {0};
    cr_assert(await_readable(NULL, tap, 20000) && read_tap(tap, &packet));
    cr_assert(addr_same_ip(&packet.source, source) &&
              addr_same_ip(&packet.destination, destination));
    cr_assert_eq(ip_payload_checksum(&packet), 0);
    cr_assert_not(read_tap(tap, &packet));
}

Test(wiring, the_source_address_picks_the_link_and_taps_see_good_checksums)
{
    for (uint8_t version = 4; version <= 6; version += 2) {
        const struct wiring_plan plan = wiring_virtual_plan(version);
        struct wiring *wiring = wiring_open(&plan, &err);
        MUST(wiring && wiring_activate_emergency(wiring, &err));
        const struct addr any = {.version = version};
        const struct addr sos_pcscf = sip_port(&plan.bearers[BEARER_EMERGENCY].pcscf.addr);
        const int pcscf = sip_socket(wiring_netns(wiring, BEARER_EMERGENCY), &sos_pcscf);
        int taps[BEARER_COUNT];
        for (enum bearer i = 0; i < BEARER_COUNT; i++)
            taps[i] = open_tap(wiring_netns(wiring, i), wiring_ifindex(wiring, i));

        send_word(bound_socket(wiring_ue_netns(wiring), SOCK_DGRAM, &any), &sos_pcscf, "unbound");
        expect_word(NULL, pcscf, "unbound");
        expect_on_tap(taps[BEARER_EMERGENCY], &plan.bearers[BEARER_EMERGENCY].ue, &sos_pcscf);

        const struct addr *normal_ue = &plan.bearers[BEARER_NORMAL].ue;
        struct ip_packet packet;
        send_word(sip_socket(wiring_ue_netns(wiring), normal_ue), &sos_pcscf, "wrong bearer");
        expect_nothing(NULL, pcscf);
        cr_assert(read_tap(taps[BEARER_NORMAL], &packet));
        cr_assert(addr_same_ip(&packet.destination, &sos_pcscf));
        wiring_close(wiring);
    }
}

Test(wiring, a_ue_may_use_any_address_of_its_64)
{
    const struct wiring_plan plan = wiring_virtual_plan(6);
    const struct prefix chosen = prefix_of("2001:db8:a:0:1234:5678:9abc:def0/64");
    const struct addr *pcscf = &plan.bearers[BEARER_NORMAL].pcscf.addr;
    struct wiring *wiring = wiring_open(&plan, &err);
    MUST(wiring);
    struct netlink *route = netlink_open(wiring_ue_netns(wiring), NETLINK_ROUTE, &err);
    struct link_state link = {0};
    MUST(link_find(route, "ims0", &link, &err) &&
         route_add_address(route, link.index, &chosen, &err));
    converse(sip_socket(wiring_ue_netns(wiring), &chosen.addr), &chosen.addr,
             sip_socket(wiring_netns(wiring, BEARER_NORMAL), pcscf), pcscf);

    MUST(link_set(route, link.index, false, 0, &err));
    cr_assert_not(wiring_links_up(wiring, &err));
    cr_assert_str_eq(err.text, "the normal bearer's link: ims0 is down: it has no carrier");
    netlink_close(route);
    wiring_close(wiring);
}

/* The test's process is the host, with cards lab0 and lab1 cabled to core0 and core1 of a packet
 * core. The core holds the UEs' addresses itself. */
struct lab {
    struct netlink *host, *core;
    struct netns *core_netns;
    struct wiring_plan plan;
};

static unsigned raise_link(struct netlink *route, const char *name)
{
    struct link_state link = {0};
    MUST(link_find(route, name, &link, &err) && link_set(route, link.index, true, 0, &err));
    return link.index;
}

static struct bearer_plan routed_bearer(uint8_t version, enum bearer bearer, enum attachment kind)
{
    static const char *const addresses[2][BEARER_COUNT][4] = {
        {{"192.0.2.1/24", "192.0.2.2", "203.0.113.0/25", "203.0.113.9"},
         {"198.51.100.1/24", "198.51.100.2", "203.0.113.128/25", "203.0.113.200"}},
        {{"2001:db8:1::1/64", "2001:db8:1::2", "2001:db8:a::/48", "2001:db8:a:5::9"},
         {"2001:db8:2::1/64", "2001:db8:2::2", "2001:db8:b::/48", "2001:db8:b:5::9"}}};
    const char *const *row = addresses[version == 6][bearer];
    struct bearer_plan plan = {kind,
                               "lab0",
                               VLAN,
                               prefix_of(row[0]),
                               address_of(row[1], 0),
                               prefix_of(row[2]),
                               address_of(row[3], 0)};
    plan.interface[3] = (char)('0' + bearer);
    return plan;
}

static void configure_core(const struct lab *lab, struct netlink *route, enum bearer bearer,
                           const char *name)
{
    const struct bearer_plan *plan = &lab->plan.bearers[bearer];
    const struct prefix gateway = {plan->gateway, plan->pcscf.length};
    const struct prefix ue = prefix_of_host(&plan->ue);
    const unsigned link = raise_link(route, name);
    if (plan->attachment != ATTACH_VETH && plan->attachment != ATTACH_SHARED)
        MUST(route_add_address(route, link, &gateway, &err));
    MUST(route_add_address(route, link, &ue, &err));
}

static void lay_cable(const struct lab *lab, enum bearer bearer)
{
    const struct bearer_plan *plan = &lab->plan.bearers[bearer];
    const char *name = bearer ? "core1" : "core0", *tagged = bearer ? "tagged1" : "tagged0";
    const struct link_spec cable = {LINK_VETH,
                                    {.name = plan->interface, .index = 10 + bearer},
                                    {.name = name, lab->core_netns},
                                    .mtu = LAB_MTU};
    MUST(link_create(lab->host, &cable, &err));
    const struct link_spec vlan = {LINK_VLAN,
                                   {.name = tagged},
                                   .parent = raise_link(lab->core, name),
                                   .vlan = VLAN,
                                   .mtu = LAB_MTU};
    if (plan->attachment == ATTACH_VLAN && !link_create(lab->core, &vlan, &err)) {
        MUST(!getenv("SOSRIG_TEST_KERNEL"));
        /* Criterion shows a skip's reason only when verbose, and exits with 1 after a warning. */
        (void)fputs("attachment/vlan is skipped: this kernel has no VLANs, so test_ipsec.py runs "
                    "it on one that has\n",
                    stderr);
        cr_skip_test();
    }
    configure_core(lab, lab->core, bearer, plan->attachment == ATTACH_VLAN ? tagged : name);
}

/* Static, so that it is no leak when a test is skipped. */
static struct lab lab;

static void open_lab(uint8_t version, enum attachment normal, enum attachment emergency)
{
    cr_assert_eq(unshare(CLONE_NEWNET), 0);
    lab = (struct lab){.host = netlink_open(NULL, NETLINK_ROUTE, &err),
                       .core_netns = netns_new(&err),
                       .plan = {{routed_bearer(version, BEARER_NORMAL, normal),
                                 routed_bearer(version, BEARER_EMERGENCY, emergency)},
                                1280}};
    MUST(lab.host && lab.core_netns);
    lab.core = netlink_open(lab.core_netns, NETLINK_ROUTE, &err);
    if (normal != ATTACH_VETH)
        lay_cable(&lab, BEARER_NORMAL);
    if (emergency == ATTACH_SHARED) {
        lab.plan.bearers[BEARER_EMERGENCY].gateway = (struct addr){0};
        configure_core(&lab, lab.core, BEARER_EMERGENCY, "core0");
    } else if (emergency != ATTACH_VETH) {
        lay_cable(&lab, BEARER_EMERGENCY);
    }
}

static void close_lab(void)
{
    netlink_close(lab.host);
    netlink_close(lab.core);
    netns_free(lab.core_netns);
}

/* A datagram sent while the gate is shut would wait in the core's neighbour queue. */
static void check_open_bearers(struct wiring *wiring, const struct netns *ue_netns)
{
    MUST(wiring_activate_emergency(wiring, &err));
    for (enum bearer i = 0; i < BEARER_COUNT; i++) {
        const struct bearer_plan *plan = &lab.plan.bearers[i];
        const int ue = sip_socket(ue_netns, &plan->ue);
        const int pcscf = sip_socket(wiring_netns(wiring, i), &plan->pcscf.addr);
        converse(ue, &plan->ue, pcscf, &plan->pcscf.addr);
        close(ue), close(pcscf);
    }
}

static void check_attachment(enum attachment normal, enum attachment emergency)
{
    for (uint8_t version = 4; version <= 6; version += 2) {
        open_lab(version, normal, emergency);
        for (int repeat = 0; repeat < 2; repeat++) {
            struct wiring *wiring = wiring_open(&lab.plan, &err);
            MUST(wiring);
            cr_assert_null(wiring_ue_netns(wiring));
            for (enum bearer i = 0; normal == ATTACH_VETH && i < BEARER_COUNT; i++)
                configure_core(&lab, lab.host, i, lab.plan.bearers[i].interface);
            if (emergency == ATTACH_SHARED)
                check_bearers(wiring, &lab.plan, lab.core_netns);
            else
                check_open_bearers(wiring, normal == ATTACH_VETH ? NULL : lab.core_netns);
            wiring_close(wiring);
        }
        close_lab();
    }
}

Test(attachment, interface)
{
    check_attachment(ATTACH_INTERFACE, ATTACH_INTERFACE);
}

Test(attachment, macvlan)
{
    check_attachment(ATTACH_MACVLAN, ATTACH_MACVLAN);
}

Test(attachment, vlan)
{
    check_attachment(ATTACH_VLAN, ATTACH_VLAN);
}

Test(attachment, veth)
{
    check_attachment(ATTACH_VETH, ATTACH_VETH);
}

Test(attachment, shared)
{
    check_attachment(ATTACH_MACVLAN, ATTACH_SHARED);
}

Test(attachment, an_interface_comes_back_as_it_was_even_if_the_other_bearer_fails)
{
    struct link_state link;
    const struct prefix management = prefix_of("203.0.113.77/32");
    open_lab(4, ATTACH_INTERFACE, ATTACH_INTERFACE);
    raise_link(lab.host, "lab0");
    struct wiring *wiring = wiring_open(&lab.plan, &err);
    MUST(wiring);
    cr_assert_not(link_find(lab.host, "lab0", &link, NULL));
    wiring_close(wiring);
    cr_assert(link_find(lab.host, "lab1", &link, NULL) && !link.is_up && link.mtu == LAB_MTU);

    MUST(route_add_address(lab.host, link.index, &management, &err));
    cr_assert_null(wiring_open(&lab.plan, &err));
    cr_assert(strstr(err.text, "emergency bearer: the host uses lab1 (it has 203.0.113.77)"));
    cr_assert(link_find(lab.host, "lab0", &link, NULL) && link.is_up && link.mtu == LAB_MTU);
    cr_assert(link_set_offloads(lab.host, "lab0", (struct link_offloads){0}).checksum);

    string_copy(lab.plan.bearers[BEARER_NORMAL].interface, IF_NAMESIZE, "absent");
    cr_assert_null(wiring_open(&lab.plan, &err));
    cr_assert_str_eq(err.text, "normal bearer: interface absent: No such device");
    close_lab();
}

Test(netns, a_missing_privilege_is_named)
{
    cr_assert_eq(seteuid(65534), 0);
    cr_assert_null(netns_new(&err));
    cr_assert_eq(seteuid(0), 0);
    cr_assert(strstr(err.text, "CAP_SYS_ADMIN"), "%s", err.text);
}
