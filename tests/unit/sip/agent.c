/* Two agents on the loopback of a namespace of their own. */
#include "sip/agent.h"
#include "sip/compose.h"
#include "sip/sockets.h"

#include <criterion/criterion.h>
#include <event2/event.h>
#include <unistd.h>

enum { SPEED = 1000 };
#define T1 (10 * SECOND)

struct side {
    struct agent *agent;
    struct addr address;
    const struct message *latest;
    struct flow flow;
    unsigned fresh, repeats, resent, timeouts, keep_alives, junk;
};

static struct event_base *loop;
static struct clock *clock_;
static struct netns *netns;
static struct side client, server;

static void on_received(void *context, const struct message *message, const struct flow *flow,
                        bool repeat)
{
    struct side *side = context;
    message_keep(&side->latest, message);
    side->flow = *flow;
    ++*(repeat ? &side->repeats : &side->fresh);
}

static void on_sent(void *context, const struct message *message, const struct flow *flow,
                    bool repeat)
{
    (void)message, (void)flow;
    ((struct side *)context)->resent += repeat;
}

static void on_timed_out(void *context, const struct message *message)
{
    (void)message;
    ((struct side *)context)->timeouts++;
}

static void on_noise(void *context, const struct flow *flow, const struct incident *junk)
{
    (void)flow;
    struct side *side = context;
    ++*(junk ? &side->junk : &side->keep_alives);
}

static void open_side(struct side *side, uint16_t port)
{
    static const struct agent_handlers handlers = {on_received, on_sent, on_timed_out, on_noise,
                                                   NULL};
    cr_assert(addr_parse("127.0.0.1", &side->address));
    side->address.port = port;
    side->agent = agent_new(clock_, netns, T1, &handlers, side);
    cr_assert(agent_listen(side->agent, &side->address, NULL));
}

static void set_up(void)
{
    struct err err;
    netns = netns_new(&err);
    cr_assert(netns, "%s", err.text);
    loop = event_base_new();
    clock_ = clock_new(loop, SPEED);
    open_side(&client, 5062);
    open_side(&server, SIP_PORT);
}

static void tear_down(void)
{
    message_release(client.latest);
    message_release(server.latest);
    agent_free(client.agent);
    agent_free(server.agent);
    clock_free(clock_);
    event_base_free(loop);
    netns_free(netns);
}

TestSuite(sip_agent, .init = set_up, .fini = tear_down, .timeout = 30);

static void run_until(const unsigned *counter, unsigned count)
{
    while (*counter < count)
        event_base_loop(loop, EVLOOP_ONCE);
}

static void count_up(void *counter)
{
    ++*(unsigned *)counter;
}

static void run_for(usec_t duration)
{
    struct timer timer = {0};
    unsigned fired = 0;
    timer_start(&timer, clock_, duration, count_up, &fired);
    run_until(&fired, 1);
}

static struct flow outward(enum transport transport)
{
    return (struct flow){transport, client.address, server.address};
}

static void send_request(enum transport transport, const char *method, unsigned cseq,
                         const char *more)
{
    struct text out = {0};
    const struct flow flow = outward(transport);
    text_printf(&out,
                "%s sip:b SIP/2.0\r\nVia: SIP/2.0/%s a;branch=z9hG4bK%s\r\nFrom: <sip:a>;tag=1\r\n"
                "To: <sip:b>\r\nCall-ID: c\r\nCSeq: %u %s\r\n%sContent-Length: 0\r\n\r\n",
                method, transport_names[transport], method, cseq, method, more);
    cr_assert(agent_send(client.agent, &flow, text_span(&out), NULL));
    text_free(&out);
}

static void answer(int status, const char *more)
{
    struct text out = {0};
    compose_response(&out, server.latest, status, "2", NULL);
    text_puts(&out, more);
    compose_end(&out, NULL, (struct span){0});
    cr_assert(agent_send(server.agent, &server.flow, text_span(&out), NULL));
    text_free(&out);
}

static void send_raw(enum transport transport, const char *bytes)
{
    const struct flow flow = outward(transport);
    cr_assert(agent_send_raw(client.agent, &flow,
                             (struct span){(const uint8_t *)bytes, strlen(bytes)}, NULL));
}

static void expect_silence_from(const struct side *side)
{
    const unsigned before = side->resent;
    run_for(70 * T1);
    cr_expect_eq(side->resent, before);
    cr_expect_eq(side->timeouts, 0);
}

Test(sip_agent, repeats_a_request_over_udp_until_it_times_out)
{
    send_request(TRANSPORT_UDP, "MESSAGE", 1, "");
    run_until(&client.timeouts, 1);
    /* After 1, 3 and 7 T1, then every 8. A busy machine fits fewer in. */
    cr_expect(client.resent >= 1 && client.resent <= 10, "%u", client.resent);
    run_until(&server.repeats, client.resent);
    cr_expect_eq(server.fresh, 1);
}

Test(sip_agent, sends_a_request_over_tcp_once_and_from_its_own_port)
{
    send_request(TRANSPORT_TCP, "MESSAGE", 1, "");
    run_until(&client.timeouts, 1);
    run_until(&server.fresh, 1);
    cr_expect_eq(client.resent, 0);
    cr_expect(addr_equal(&server.flow.remote, &client.address));
}

Test(sip_agent, answers_a_repeated_request_again_by_itself)
{
    send_request(TRANSPORT_UDP, "MESSAGE", 1, "");
    run_until(&server.fresh, 1);
    answer(202, "");
    run_until(&client.fresh, 1);
    send_raw(TRANSPORT_UDP, (const char *)server.latest->bytes.data);
    run_until(&client.repeats, 1);
    cr_expect_eq(message_status(client.latest), 202);
    cr_expect_eq(server.fresh, 1);
    expect_silence_from(&client);
}

Test(sip_agent, repeats_a_200_until_its_ack_even_over_tcp)
{
    send_request(TRANSPORT_TCP, "INVITE", 1, "");
    run_until(&server.fresh, 1);
    answer(200, "");
    run_until(&client.repeats, 1);
    send_request(TRANSPORT_UDP, "ACK", 1, "");
    run_until(&server.fresh, 2);
    expect_silence_from(&server);
}

Test(sip_agent, repeats_a_reliable_provisional_response_until_the_right_prack)
{
    send_request(TRANSPORT_TCP, "INVITE", 1, "");
    run_until(&server.fresh, 1);
    answer(183, "Require: 100rel\r\nRSeq: 121\r\n");
    send_request(TRANSPORT_TCP, "PRACK", 2, "RAck: 120 1 INVITE\r\n");
    run_until(&server.fresh, 2);
    run_until(&server.resent, server.resent + 1);
    send_request(TRANSPORT_TCP, "PRACK", 3, "RAck: 121 1 INVITE\r\n");
    run_until(&server.fresh, 3);
    expect_silence_from(&server);
}

Test(sip_agent, tells_keep_alives_from_junk)
{
    send_raw(TRANSPORT_UDP, "\r\n\r\n");
    send_raw(TRANSPORT_TCP, "\r\n\r\n\r\n\r\n");
    send_raw(TRANSPORT_UDP, "hello\r\n");
    run_until(&server.keep_alives, 3);
    run_until(&server.junk, 1);
    /* Two answers of one line end each read as one ping. */
    run_until(&client.keep_alives, 1);
    cr_expect_eq(server.fresh, 0);
}

Test(sip_agent, a_port_pair_can_be_used_again_at_once)
{
    const struct flow flow = outward(TRANSPORT_TCP);
    for (unsigned round = 1; round <= 20; round++) {
        send_request(TRANSPORT_TCP, "MESSAGE", round, "");
        run_until(&server.fresh, round);
        answer(200, "");
        run_until(&client.fresh, round);
        agent_disconnect(client.agent, &flow);
        cr_assert_not(agent_is_connected(client.agent, &flow));
    }
}

Test(sip_agent, refuses_connections_past_its_limit)
{
    int sockets[SOCKETS_MAX_CONNECTIONS + 1];
    struct sockaddr_storage address;
    const socklen_t size = addr_to_socket(&server.address, &address);
    for (size_t i = 0; i < COUNT(sockets); i++) {
        sockets[i] = netns_socket(netns, AF_INET, SOCK_STREAM, 0, NULL);
        cr_assert_geq(sockets[i], 0);
        (void)connect(sockets[i], (struct sockaddr *)&address, size);
    }
    run_until(&server.junk, 1);
    send_request(TRANSPORT_UDP, "OPTIONS", 1, "");
    run_until(&server.fresh, 1);
    cr_expect_eq(server.junk, 1);
    for (size_t i = 0; i < COUNT(sockets); i++)
        close(sockets[i]);
}
