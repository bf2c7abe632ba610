#include "tests/unit/ims/plain_ue.h"

#include "base/random.h"
#include "sip/compose.h"
#include "tests/unit/bytes.h"
#include "tests/unit/traffic.h"

#include <event2/event.h>
#include <string.h>
#include <unistd.h>

enum { PATIENCE_MS = 20000, SPEED = 20, MOST_MESSAGES = 64 };

struct plain_bench plain;

static struct wiring_plan plan;
static struct subscriber subscriber;
static int udp;
static const struct message *received[MOST_MESSAGES];
static size_t received_count, arrivals;

static void on_message(void *context, const struct observed_message *seen, bool repeat)
{
    (void)context;
    if (!seen->from_ue)
        return;
    arrivals++;
    observed_keep(&plain.seen, seen);
    cr_assert(!plain.serves || repeat || network_serve(plain.network, seen, NULL));
}

static void on_voice(void *context, const struct addr *ue_media)
{
    (void)context;
    cr_assert_str_eq(addr_hostport(ue_media).text, UE_IP ":4000");
}

static void on_undelivered(void *context, const struct observed_message *seen, const char *why)
{
    (void)context;
    text_printf(&plain.undelivered, "%s %s\n", message_method(seen->message), why);
}

void plain_open(void)
{
    static const struct network_handlers handlers = {
        .message = on_message, .voice = on_voice, .undelivered = on_undelivered};
    struct err err;
    const struct addr ue = address_of(UE_IP, SIP_PORT);
    plan = wiring_virtual_plan(4);
    subscriber = subscriber_default();
    subscriber_complete(&subscriber);
    plain = (struct plain_bench){.loop = event_base_new(), .serves = true};
    plain.clock = clock_new(plain.loop, SPEED);
    MUST(plain.wiring = wiring_open(&plan, &err));
    /* T1 is too long for any retransmission. */
    const struct network_setup setup = {.clock = plain.clock,
                                        .wiring = plain.wiring,
                                        .plan = &plan,
                                        .subscriber = &subscriber,
                                        .t1 = 3600 * SECOND,
                                        .emergency_number = "112"};
    MUST(plain.network = network_open(&setup, &handlers, NULL, &err));
    udp = bound_socket(wiring_ue_netns(plain.wiring), SOCK_DGRAM, &ue);
}

void plain_close(void)
{
    close(udp);
    network_close(plain.network);
    wiring_close(plain.wiring);
    clock_free(plain.clock);
    event_base_free(plain.loop);
    message_release(plain.seen.message);
    text_free(&plain.undelivered);
    while (received_count)
        message_release(received[--received_count]);
}

static void deliver(struct text *bytes)
{
    const struct addr pcscf = addr_with_port(&plan.bearers[BEARER_NORMAL].pcscf.addr, SIP_PORT);
    const size_t before = arrivals;
    send_bytes(udp, &pcscf, text_span(bytes));
    text_free(bytes);
    while (arrivals == before)
        event_base_loop(plain.loop, EVLOOP_ONCE);
}

void plain_send(struct plain_request request)
{
    struct text out = {0};
    text_printf(&out,
                "%s urn:service:sos SIP/2.0\r\nVia: SIP/2.0/UDP " UE_IP ";branch=z9hG4bK%s\r\n"
                "From: <sip:ue@ims.test>;tag=%s\r\nTo: <sip:ue@ims.test>%s%s\r\nCall-ID: %s\r\n"
                "CSeq: %u %s\r\n%s",
                request.method, request.branch ? request.branch : random_token().text,
                request.from_tag ? request.from_tag : "ue", request.to_tag ? ";tag=" : "",
                request.to_tag ? request.to_tag : "", request.call_id ? request.call_id : "call",
                request.cseq ? request.cseq : 1, request.method,
                request.headers ? request.headers : "Contact: <sip:ue@" UE_IP ">\r\n");
    compose_end(&out, request.type ? request.type : "application/sdp", request.body);
    deliver(&out);
}

void plain_respond(const struct message *request, int status, const char *headers, const char *sdp)
{
    struct text out = {0};
    compose_response(&out, request, status, "callee", NULL);
    text_printf(&out, "Contact: <sip:callee@" UE_IP ">\r\n%s", headers);
    compose_end(&out, "application/sdp", span_of(sdp));
    deliver(&out);
}

const struct message *plain_receive(void)
{
    static uint8_t bytes[MESSAGE_MAX_SIZE];
    cr_assert(await_readable(plain.loop, udp, PATIENCE_MS) && received_count < MOST_MESSAGES);
    const struct message *message = received[received_count++] =
        message_parse((struct span){bytes, (size_t)recv(udp, bytes, sizeof bytes, 0)});
    cr_assert(message && !message->defect);
    if (message_status(message) / 100 < 3 && message_status(message) > 100)
        string_copy(plain.to_tag, sizeof plain.to_tag, message->sip->sip_to->a_tag);
    return message;
}

const struct message *plain_ask(struct plain_request request)
{
    plain_send(request);
    for (;;) {
        const struct message *response = plain_receive();
        if (message_status(response) >= 200)
            return response;
    }
}

void plain_register(void)
{
    cr_assert_eq(message_status(plain_ask((struct plain_request){"REGISTER", .call_id = "r"})),
                 200);
}

void plain_tell(struct outgoing_message outgoing)
{
    struct err err = {""};
    cr_assert_eq(outgoing.status ? network_respond(plain.network, &plain.seen, &outgoing, &err)
                                 : network_request(plain.network, &outgoing, &err),
                 NETWORK_SENT, "%s", err.text);
}

bool has_text(const struct message *message, const char *text)
{
    return memmem(message->bytes.data, message->bytes.size, text, strlen(text));
}
