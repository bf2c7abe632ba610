/* What both back ends promise. Each test runs on both IP versions, with every pairing of the back
 * ends that this kernel has; tests/e2e/test_ipsec.py runs them again on a kernel with ESP. */
#include "xfrm/ipsec.h"
#include "netns/wiring.h"
#include "tests/unit/traffic.h"
#include "xfrm/esp.h"

#include <errno.h>
#include <event2/event.h>
#include <netinet/in.h>
#include <string.h>
#include <unistd.h>

enum { MTU = 1280, HOUR = 3600, PATIENCE_MS = 20000 };

struct side {
    const struct netns *netns;
    struct ipsec *ipsec;
    struct addr client, server;
    int client_fd, server_fd;
};

struct pair {
    struct event_base *loop;
    struct wiring *wiring;
    struct side network, ue;
    struct sa_set set;
    int tap, raw; /* `raw` sends ESP from the UE's address */
};

static void open_ports(struct side *side, const struct sa_side *announced)
{
    side->client = addr_with_port(&announced->ip, announced->port_c);
    side->server = addr_with_port(&announced->ip, announced->port_s);
    side->client_fd = bound_socket(side->netns, SOCK_DGRAM, &side->client);
    side->server_fd = bound_socket(side->netns, SOCK_DGRAM, &side->server);
}

static void add_on_both(const struct pair *pair, const struct sa_set *set, uint32_t lifetime)
{
    struct err err;
    MUST(ipsec_add(pair->network.ipsec, set, lifetime, &err));
    MUST(ipsec_add(pair->ue.ipsec, set, HOUR, &err));
}

static struct pair open_pair(uint8_t version, enum ipsec_backend network, enum ipsec_backend ue)
{
    struct err err;
    struct wiring_plan plan = wiring_virtual_plan(version);
    const struct bearer_plan *bearer = &plan.bearers[BEARER_NORMAL];
    plan.mtu = MTU;
    struct pair pair = {event_base_new(), wiring_open(&plan, &err),
                        .set = {{bearer->ue, 6000, 6001, 0x80001000, 0x80001001},
                                {bearer->pcscf.addr, 7000, 7001, 2000, 2001},
                                {INTEGRITY_SHA1, CIPHER_AES_CBC},
                                "the cipher key.",
                                "integrity key.."}};
    MUST(pair.wiring);
    pair.network.netns = wiring_netns(pair.wiring, BEARER_NORMAL);
    pair.ue.netns = wiring_ue_netns(pair.wiring);
    MUST(pair.network.ipsec =
             ipsec_open(network, IPSEC_AS_NETWORK, pair.network.netns, pair.loop, MTU, &err));
    MUST(pair.ue.ipsec = ipsec_open(ue, IPSEC_AS_UE, pair.ue.netns, pair.loop, MTU, &err));
    add_on_both(&pair, &pair.set, HOUR);
    open_ports(&pair.network, &pair.set.network);
    open_ports(&pair.ue, &pair.set.ue);
    pair.tap = open_tap(pair.network.netns, wiring_ifindex(pair.wiring, BEARER_NORMAL));
    pair.raw = netns_socket(pair.ue.netns, addr_family(&bearer->ue), SOCK_RAW, IPPROTO_ESP, &err);
    MUST(pair.raw >= 0);
    return pair;
}

static void close_pair(const struct pair *pair)
{
    const int fds[] = {pair->network.client_fd,
                       pair->network.server_fd,
                       pair->ue.client_fd,
                       pair->ue.server_fd,
                       pair->tap,
                       pair->raw};
    for (size_t i = 0; i < COUNT(fds); i++)
        close(fds[i]);
    ipsec_close(pair->network.ipsec);
    ipsec_close(pair->ue.ipsec);
    wiring_close(pair->wiring);
    event_base_free(pair->loop);
}

static void on_every_pair(void (*check)(struct pair *pair))
{
    struct err err;
    enum ipsec_backend first = getenv("SOSRIG_TEST_KERNEL") ? IPSEC_KERNEL : IPSEC_AUTO;
    MUST(ipsec_choose(&first, &err));
    for (uint8_t version = 4; version <= 6; version += 2)
        for (enum ipsec_backend network = first; network <= IPSEC_USER; network++)
            for (enum ipsec_backend ue = first; ue <= IPSEC_USER; ue++) {
                cr_log_info("IPv%u, network %s, UE %s", version, ipsec_backend_names[network],
                            ipsec_backend_names[ue]);
                struct pair pair = open_pair(version, network, ue);
                check(&pair);
                close_pair(&pair);
            }
}

#define PAIR_TEST(name)                                                                            \
    static void name(struct pair *pair);                                                           \
    Test(ipsec, name)                                                                              \
    {                                                                                              \
        on_every_pair(name);                                                                       \
    }                                                                                              \
    static void name(struct pair *pair)

static const char *long_word(void)
{
    static char word[5000];
    for (size_t i = 0; i < sizeof word - 1; i++)
        word[i] = (char)('a' + i % 23);
    return word;
}

static void cross(const struct pair *pair, const struct side *from, const struct side *to,
                  const char *word)
{
    send_word(from->client_fd, &to->server, word);
    expect_word(pair->loop, to->server_fd, word);
    send_word(to->server_fd, &from->client, word);
    expect_word(pair->loop, from->client_fd, word);
}

/* Asserts that the link carried only ESP, and counts the fragments. */
static size_t fragments_seen(const struct pair *pair)
{
    size_t fragments = 0;
    struct ip_packet packet;
    while (read_tap(pair->tap, &packet)) {
        cr_assert_eq(packet.protocol, IPPROTO_ESP);
        fragments += packet.is_fragment;
    }
    return fragments;
}

static void replace_set(struct pair *pair, struct suite suite, uint32_t lifetime)
{
    ipsec_remove(pair->network.ipsec, &pair->set);
    ipsec_remove(pair->ue.ipsec, &pair->set);
    pair->set.suite = suite;
    add_on_both(pair, &pair->set, lifetime);
}

PAIR_TEST(every_suite_carries_small_and_fragmented_datagrams_on_all_four_sas)
{
    size_t suites = 0;
    for (enum integrity integrity = 0; integrity < INTEGRITY_COUNT; integrity++)
        for (enum cipher cipher = 0; cipher < CIPHER_COUNT; cipher++) {
            if (!suite_is_valid((struct suite){integrity, cipher}))
                continue;
            replace_set(pair, (struct suite){integrity, cipher}, HOUR);
            cross(pair, &pair->ue, &pair->network, "request");
            cross(pair, &pair->network, &pair->ue, long_word());
            cr_assert_gt(fragments_seen(pair), 0);
            suites++;
        }
    cr_assert_eq(suites, 12);
}

static void stream(const struct pair *pair, int from, int to)
{
    char got[8192];
    const size_t size = strlen(long_word());
    cr_assert_eq(send(from, long_word(), size, 0), (ssize_t)size);
    for (size_t have = 0; have < size;) {
        cr_assert(await_readable(pair->loop, to, PATIENCE_MS));
        const ssize_t more = recv(to, got + have, sizeof got - have, 0);
        cr_assert_gt(more, 0);
        have += (size_t)more;
    }
    cr_assert_arr_eq(got, long_word(), size);
}

PAIR_TEST(tcp_needs_no_fragments_and_its_reset_outlives_the_sas)
{
    struct sockaddr_storage to;
    const int listener = bound_socket(pair->ue.netns, SOCK_STREAM, &pair->ue.server);
    const int client = bound_socket(pair->network.netns, SOCK_STREAM, &pair->network.client);
    cr_assert_eq(listen(listener, 1), 0);
    cr_assert(connect(client, (struct sockaddr *)&to, addr_to_socket(&pair->ue.server, &to)) == 0 ||
              errno == EINPROGRESS);
    cr_assert(await_readable(pair->loop, listener, PATIENCE_MS));
    const int server = accept4(listener, NULL, NULL, SOCK_NONBLOCK);
    stream(pair, client, server);
    stream(pair, server, client);

    setsockopt(client, SOL_SOCKET, SO_LINGER, &(struct linger){1, 0}, sizeof(struct linger));
    close(client);
    ipsec_remove(pair->network.ipsec, &pair->set);
    cr_assert(await_readable(pair->loop, server, PATIENCE_MS));
    cr_assert(recv(server, &to, 1, 0) < 0 && errno == ECONNRESET);
    cr_assert_eq(fragments_seen(pair), 0);
    close(server);
    close(listener);
}

PAIR_TEST(clear_text_never_reaches_a_guarded_port)
{
    struct sockaddr_storage to;
    const int listener = bound_socket(pair->network.netns, SOCK_STREAM, &pair->network.server);
    cr_assert_eq(listen(listener, 1), 0);
    ipsec_close(pair->ue.ipsec);
    pair->ue.ipsec = NULL;
    const int client = bound_socket(pair->ue.netns, SOCK_STREAM, &pair->ue.client);
    cr_assert_neq(
        connect(client, (struct sockaddr *)&to, addr_to_socket(&pair->network.server, &to)), 0);
    for (int round = 0; round < 2; round++) {
        send_word(pair->ue.client_fd, &pair->network.server, "clear");
        send_word(pair->ue.client_fd, &pair->network.server, long_word());
        send_word(pair->ue.server_fd, &pair->network.client, "clear");
        expect_nothing(pair->loop, pair->network.server_fd);
        expect_nothing(pair->loop, pair->network.client_fd);
        cr_assert_not(await_readable(pair->loop, listener, 1));
        ipsec_remove(pair->network.ipsec, &pair->set);
    }
    const struct addr open_port = addr_with_port(&pair->network.server, 5060);
    const int unguarded = bound_socket(pair->network.netns, SOCK_DGRAM, &open_port);
    send_word(pair->ue.client_fd, &open_port, "clear");
    expect_word(pair->loop, unguarded, "clear");
    close(unguarded);
    close(client);
    close(listener);
}

PAIR_TEST(nothing_leaves_a_guarded_port_without_its_sa)
{
    struct ip_packet packet;
    const struct addr elsewhere = addr_with_port(&pair->ue.server, 5060);
    send_word(pair->network.client_fd, &elsewhere, "secret");
    send_word(pair->network.client_fd, &elsewhere, long_word());
    ipsec_remove(pair->network.ipsec, &pair->set);
    send_word(pair->network.client_fd, &pair->ue.server, "secret");
    run_for(pair->loop, 10);
    cr_assert_not(read_tap(pair->tap, &packet));
}

/* Sends a datagram from the UE's address under the SPI of the network's server port. */
static void forge(const struct pair *pair, const struct sa_set *set, uint32_t sequence,
                  uint16_t from, uint16_t to, const char *word)
{
    uint8_t datagram[64] = {0}, sealed[sizeof datagram + ESP_OVERHEAD];
    const struct ip_packet packet = {set->ue.ip, set->network.ip, .protocol = IPPROTO_UDP,
                                     .payload = {datagram, 8 + strlen(word)}};
    const struct sa_keys keys = sa_expand_keys(set->suite, set->ck, set->ik);
    struct esp_codec *codec = esp_codec_new(set->suite, &keys);
    store_be16(datagram, from);
    store_be16(datagram + 2, to);
    store_be16(datagram + 4, (uint16_t)packet.payload.size);
    string_copy((char *)datagram + 8, sizeof datagram - 8, word);
    store_be16(datagram + 6, ip_payload_checksum(&packet));
    const size_t size =
        esp_seal(codec, set->network.spi_s, sequence, IPPROTO_UDP, packet.payload, sealed);
    send_bytes(pair->raw, &set->network.ip, (struct span){sealed, size});
    esp_codec_free(codec);
}

PAIR_TEST(replays_are_dropped_and_late_packets_are_not)
{
    static const struct {
        uint32_t sequence;
        bool passes;
    } packets[] = {{0, false},  {5, true},    {5, false},  {3, true},    {3, false},
                   {200, true}, {100, false}, {190, true}, {200, false}, {201, true}};
    struct err err;
    for (size_t i = 0; i < COUNT(packets); i++) {
        const char word[] = {(char)('a' + i), '\0'};
        MUST(ipsec_renew(pair->network.ipsec, &pair->set, HOUR, &err));
        forge(pair, &pair->set, packets[i].sequence, 6000, 7001, word);
        if (packets[i].passes)
            expect_word(pair->loop, pair->network.server_fd, word);
    }
}

PAIR_TEST(a_wrong_key_or_port_is_dropped)
{
    struct sa_set wrong_key = pair->set;
    const struct addr open_port = addr_with_port(&pair->network.server, 5060);
    const int unguarded = bound_socket(pair->network.netns, SOCK_DGRAM, &open_port);
    wrong_key.ik[0] ^= 1;
    forge(pair, &wrong_key, 1000, 6000, 7001, "wrong key");
    forge(pair, &pair->set, 1, 6002, 7001, "wrong source");
    forge(pair, &pair->set, 2, 6001, 7000, "the ports of another SA");
    forge(pair, &pair->set, 3, 6000, 5060, "an unguarded port");
    forge(pair, &pair->set, 4, 6000, 7001, "right");
    expect_word(pair->loop, pair->network.server_fd, "right");
    expect_nothing(pair->loop, pair->network.client_fd);
    expect_nothing(pair->loop, unguarded);
    close(unguarded);
}

/* As after re-authentication: new keys, SPIs and client ports, and the same server ports. */
static struct sa_set next_set(const struct sa_set *old)
{
    struct sa_set set = *old;
    set.ue = (struct sa_side){old->ue.ip, 6002, old->ue.port_s, 3000, 3001};
    set.network = (struct sa_side){old->network.ip, 7002, old->network.port_s, 4000, 4001};
    set.ik[0] ^= 1;
    return set;
}

static void cross_on(const struct pair *pair, const struct sa_set *set)
{
    struct side ue = pair->ue, network = pair->network;
    ue.client.port = set->ue.port_c;
    network.client.port = set->network.port_c;
    ue.client_fd = bound_socket(ue.netns, SOCK_DGRAM, &ue.client);
    network.client_fd = bound_socket(network.netns, SOCK_DGRAM, &network.client);
    cross(pair, &ue, &network, "new");
    cross(pair, &network, &ue, "new");
    close(ue.client_fd);
    close(network.client_fd);
}

PAIR_TEST(old_and_new_sets_share_the_server_ports)
{
    const struct sa_set next = next_set(&pair->set);
    add_on_both(pair, &next, HOUR);
    cross_on(pair, &next);
    cross(pair, &pair->ue, &pair->network, "old");
    cross(pair, &pair->network, &pair->ue, "old");
    ipsec_remove(pair->network.ipsec, &pair->set);
    send_word(pair->ue.client_fd, &pair->network.server, "old");
    cross_on(pair, &next);
    cr_assert_eq(fragments_seen(pair), 0);
}

PAIR_TEST(a_restarted_ue_may_announce_its_old_spis)
{
    struct sa_set next = next_set(&pair->set);
    next.ue.spi_c = pair->set.ue.spi_c;
    next.ue.spi_s = pair->set.ue.spi_s;
    ipsec_remove(pair->ue.ipsec, &pair->set);
    add_on_both(pair, &next, HOUR);
    ipsec_remove(pair->network.ipsec, &pair->set);
    cross_on(pair, &next);
}

PAIR_TEST(a_conflicting_set_is_refused_and_harms_nothing)
{
    struct err err;
    struct sa_set same_ports = next_set(&pair->set), same_spi = same_ports, no_spi = same_ports;
    same_ports.ue.port_c = pair->set.ue.port_c;
    same_spi.network.spi_c = pair->set.network.spi_s;
    no_spi.ue.spi_c = 0;
    cr_assert(!ipsec_add(pair->network.ipsec, &same_ports, HOUR, &err) && strstr(err.text, "6000"));
    cr_assert(!ipsec_add(pair->network.ipsec, &same_spi, HOUR, &err) && strstr(err.text, "2001"));
    cr_assert(!ipsec_add(pair->network.ipsec, &no_spi, HOUR, &err) && strstr(err.text, "is 0"));
    cross(pair, &pair->ue, &pair->network, "still here");
}

Test(ipsec, sas_end_with_their_lifetime_unless_renewed)
{
    struct err err;
    enum ipsec_backend backend = IPSEC_AUTO;
    MUST(ipsec_choose(&backend, &err));
    for (; backend <= IPSEC_USER; backend++) {
        struct pair pair = open_pair(4, backend, IPSEC_USER);
        const struct sa_set renewed = next_set(&pair.set);
        struct ip_packet packet;
        replace_set(&pair, pair.set.suite, 1);
        MUST(ipsec_add(pair.ue.ipsec, &renewed, HOUR, &err));
        MUST(ipsec_add(pair.network.ipsec, &renewed, 1, &err));
        MUST(ipsec_renew(pair.network.ipsec, &renewed, HOUR, &err));
        run_for(pair.loop, backend == IPSEC_KERNEL ? 3200 : 1100);
        send_word(pair.network.client_fd, &pair.ue.server, "expired");
        run_for(pair.loop, 10);
        cr_assert_not(read_tap(pair.tap, &packet));
        send_word(pair.ue.client_fd, &pair.network.server, "expired");
        cross_on(&pair, &renewed);
        close_pair(&pair);
    }
}
