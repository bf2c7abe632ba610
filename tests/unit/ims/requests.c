/* The network's own requests, and what becomes of those that do not arrive. */
#include "netns/route.h"
#include "tests/unit/bytes.h"
#include "tests/unit/ims/plain_ue.h"
#include "tests/unit/traffic.h"

#include <linux/netlink.h>
#include <netinet/in.h>
#include <string.h>
#include <unistd.h>

enum { PATIENCE_MS = 20000 };

static void set_up(void)
{
    plain_open();
    plain_register();
    plain.serves = false;
}

TestSuite(network_requests, .init = set_up, .fini = plain_close, .timeout = 60);

static void send_options_with_body(size_t size)
{
    char *body = memset(alloc_zeroed(size + 1), 'x', size);
    plain_tell(
        (struct outgoing_message){.method = "OPTIONS", .content_type = "text/plain", .body = body});
    free(body);
}

/* In the UE's namespace, or with `in_rig` in the rig's. */
static void drop_packets(bool in_rig, uint8_t protocol)
{
    struct err err;
    struct netlink *route = netlink_open(in_rig ? wiring_netns(plain.wiring, BEARER_NORMAL)
                                                : wiring_ue_netns(plain.wiring),
                                         NETLINK_ROUTE, &err);
    MUST(route_add_rule(
        route, &(struct routing_rule){1, prefix_of_everything(4), .protocol = protocol}, &err));
    netlink_close(route);
}

static int listen_on_tcp(void)
{
    const struct addr ue = address_of(UE_IP, SIP_PORT);
    const int listener = bound_socket(wiring_ue_netns(plain.wiring), SOCK_STREAM, &ue);
    cr_assert_eq(listen(listener, 1), 0);
    return listener;
}

Test(network_requests, a_request_above_1300_bytes_goes_over_tcp)
{
    char start[128] = "";
    const int listener = listen_on_tcp();
    send_options_with_body(100);
    const size_t head = plain_receive()->bytes.size - 100;
    send_options_with_body(1300 - head);
    cr_assert_eq(plain_receive()->bytes.size, 1300);
    send_options_with_body(1301 - head);
    cr_assert(await_readable(plain.loop, listener, PATIENCE_MS));
    const int connection = accept(listener, NULL, NULL);
    cr_assert(await_readable(plain.loop, connection, PATIENCE_MS));
    cr_assert_gt(recv(connection, start, sizeof start - 1, 0), 0);
    cr_assert(strstr(start, "\r\nVia: SIP/2.0/TCP 192.0.2.1:5060;"), "%s", start);
    close(connection);
    close(listener);
}

Test(network_requests, it_falls_back_to_udp_if_the_connection_is_refused_or_unanswered)
{
    for (int round = 0; round < 2; round++) {
        send_options_with_body(2000);
        const struct message *request = plain_receive();
        cr_assert(request->body.size == 2000 && has_text(request, "\r\nVia: SIP/2.0/UDP "));
        if (!round)
            drop_packets(false, IPPROTO_TCP);
    }
    cr_assert_eq(plain.undelivered.size, 0, "%s", plain.undelivered.data);
}

Test(network_requests, a_datagram_that_cannot_leave_is_undelivered)
{
    drop_packets(true, IPPROTO_UDP);
    send_options_with_body(1);
    cr_assert_eq(plain.undelivered.size, 0);
    network_check_delivery(plain.network);
    cr_assert(strstr(text_string(&plain.undelivered),
                     "OPTIONS UDP from port 5060 to " UE_IP ":5060 without protection: it could "
                     "not leave the rig"),
              "%s", plain.undelivered.data);
}

/* To a request that came on a connection which is gone. */
static void respond_on_tcp(void)
{
    plain_send((struct plain_request){"OPTIONS", .cseq = 1});
    plain.seen.flow.transport = TRANSPORT_TCP;
    plain_tell((struct outgoing_message){.status = 200});
    run_for(plain.loop, 300);
}

Test(network_requests, a_connection_that_is_refused_or_unanswered_is_named)
{
    respond_on_tcp();
    cr_assert(strstr(text_string(&plain.undelivered), "TCP connection was refused"));
    text_clear(&plain.undelivered);
    drop_packets(false, IPPROTO_TCP);
    respond_on_tcp();
    cr_assert_eq(plain.undelivered.size, 0);
    network_check_delivery(plain.network);
    cr_assert(strstr(text_string(&plain.undelivered), "no answer to its SYN"));
}

Test(network_requests, what_tcp_delivered_is_not_reported)
{
    const int listener = listen_on_tcp();
    respond_on_tcp();
    network_check_delivery(plain.network);
    close(listener);
    run_for(plain.loop, 50);
    cr_assert_eq(plain.undelivered.size, 0, "%s", plain.undelivered.data);
}

static const struct message *next_request(const char *method, const char *text)
{
    const struct message *request = plain_receive();
    cr_assert(message_is_request(request, method) && has_text(request, text), "%s",
              request->bytes.data);
    return request;
}

Test(network_requests, a_call_to_the_ue_is_acknowledged_updated_held_and_released)
{
    static const char answer[] = OFFER "a=curr:qos local sendrecv\r\n"
                                       "a=des:qos mandatory local sendrecv\r\n";
    plain_tell((struct outgoing_message){
        .method = "INVITE", .variant = VARIANT_CALLBACK, .preconditions = PRECONDITIONS_UNMET});
    const struct message *invite = next_request("INVITE", "a=curr:qos local none");
    cr_assert_str_eq(message_header(invite, "Priority"), "psap-callback");
    plain_respond(invite, 183, "Require: 100rel\r\nRSeq: 7\r\n", answer);
    next_request("PRACK", "RAck: 7 1 INVITE");
    plain_tell((struct outgoing_message){.method = "UPDATE"});
    plain_respond(next_request("UPDATE", "local sendrecv\r\na=curr:qos remote sendrecv"), 200, "",
                  answer);
    plain_respond(invite, 200, "", "");
    plain_tell((struct outgoing_message){.method = "ACK"});
    next_request("ACK", "ACK sip:callee@");
    plain_respond(invite, 200, "", "");
    next_request("ACK", "CSeq: 1 ACK");
    plain_tell((struct outgoing_message){.method = "INVITE", .variant = VARIANT_HOLD});
    const struct message *hold = next_request("INVITE", "a=sendonly");
    plain_respond(hold, 488, "", "");
    next_request("ACK", hold->sip->sip_via->v_branch);
    network_release_calls(plain.network);
    next_request("BYE", ";tag=callee");
}

Test(network_requests, each_of_two_calls_is_reached_by_its_call_id)
{
    const struct message *invites[2];
    for (size_t i = 0; i < 2; i++) {
        plain_tell((struct outgoing_message){.method = "INVITE"});
        invites[i] = plain_receive();
    }
    const struct outgoing_message cancel = {.method = "CANCEL",
                                            .call_id = invites[0]->sip->sip_call_id->i_id};
    cr_assert_eq(network_request(plain.network, &cancel, NULL), NETWORK_OUT_OF_PLACE);
    plain_respond(invites[0], 180, "", "");
    plain_respond(invites[1], 180, "", "");
    plain_tell(cancel);
    cr_assert_str_eq(message_header(next_request("CANCEL", cancel.call_id), "Via"),
                     message_header(invites[0], "Via"));
    plain_respond(invites[0], 487, "", "");
    next_request("ACK", cancel.call_id);
}
