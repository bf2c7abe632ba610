#include "sip/agent.h"

#include "sip/detect.h"
#include "sip/sockets.h"
#include "sip/transaction_layer.h"

enum { T2_IN_T1 = 8, TIMEOUT_IN_T1 = 64 };

/* Longer than any peer retransmits: a UE's T1 is 2 s (TS 24.229 table 7.8). */
static const usec_t memory_time = 140 * SECOND;
static const usec_t connection_patience = 4 * SECOND;

struct agent {
    struct clock *clock;
    usec_t t1;
    struct agent_handlers handlers;
    void *context;
    struct sockets *sockets;
    struct transaction_layer layer;
    bool has_overflowed;
};

static bool transmit(struct agent *agent, const struct message *message, struct flow flow,
                     bool repeat, struct err *err)
{
    if (!sockets_send(agent->sockets, &flow, message->bytes, err))
        return false;
    message_hold(message);
    if (agent->handlers.sent)
        agent->handlers.sent(agent->context, message, &flow, repeat);
    message_release(message);
    return true;
}

static void on_resend(void *context)
{
    struct transaction *transaction = context;
    transaction->interval *= 2;
    if (transaction->interval > transaction->longest_interval)
        transaction->interval = transaction->longest_interval;
    timer_start(&transaction->resend, transaction->agent->clock, transaction->interval, on_resend,
                transaction);
    transmit(transaction->agent, transaction->outgoing, transaction->flow, true, NULL);
}

static void on_give_up(void *context)
{
    struct transaction *transaction = context;
    const struct agent *agent = transaction->agent;
    layer_settle(transaction);
    const struct message *unanswered = message_hold(transaction->outgoing);
    sockets_check_delivery(agent->sockets);
    if (agent->handlers.timed_out)
        agent->handlers.timed_out(agent->context, unanswered);
    message_release(unanswered);
}

static void await_reply(struct transaction *transaction)
{
    const struct agent *agent = transaction->agent;
    const struct message *outgoing = transaction->outgoing;
    const int status = message_status(outgoing);
    const bool invite = string_is(message_method(outgoing), "INVITE");
    const bool reliable_provisional = status && status < 200 && outgoing->sip->sip_rseq;
    if (status && (!invite || (status < 200 && !reliable_provisional)))
        return;
    /* These two are repeated end to end, whatever the transport. */
    const bool end_to_end = reliable_provisional || status / 100 == 2;
    transaction->interval = agent->t1;
    transaction->longest_interval = agent->t1 * (invite && status < 200 ? TIMEOUT_IN_T1 : T2_IN_T1);
    layer_settle(transaction);
    if (end_to_end || transaction->flow.transport == TRANSPORT_UDP)
        timer_start(&transaction->resend, agent->clock, agent->t1, on_resend, transaction);
    timer_start(&transaction->give_up, agent->clock, TIMEOUT_IN_T1 * agent->t1, on_give_up,
                transaction);
}

/* Notes a reply, and says whether it was seen before. */
static bool note_reply(struct transaction *transaction, const struct message *reply)
{
    for (size_t i = 0; i < REMEMBERED_REPLIES; i++)
        if (transaction->replies[i] && message_repeats(reply, transaction->replies[i]))
            return true;
    message_keep(&transaction->replies[transaction->reply_count++ % REMEMBERED_REPLIES], reply);
    return false;
}

static bool take_response(struct agent *agent, const struct message *response)
{
    struct transaction *transaction = layer_find(&agent->layer, response, true);
    if (!transaction)
        return false;
    if (message_status(response) >= 200 || message_is_request(transaction->request, "INVITE"))
        layer_settle(transaction);
    else
        transaction->interval = transaction->longest_interval;
    layer_remember(transaction);
    return note_reply(transaction, response);
}

static bool take_ack(struct agent *agent, const struct message *ack)
{
    struct transaction *invite =
        layer_find_invite(&agent->layer, ack, ack->sip->sip_cseq->cs_seq, false);
    if (!invite || message_status(invite->outgoing) < 200)
        return false;
    layer_settle(invite);
    return note_reply(invite, ack);
}

static void take_prack(struct agent *agent, const struct message *prack)
{
    const sip_rack_t *rack = prack->sip->sip_rack;
    struct transaction *invite =
        rack ? layer_find_invite(&agent->layer, prack, rack->ra_cseq, false) : NULL;
    const sip_rseq_t *rseq = invite ? invite->outgoing->sip->sip_rseq : NULL;
    if (rseq && rseq->rs_response == rack->ra_response)
        layer_settle(invite);
}

static bool take_request(struct agent *agent, const struct message *request,
                         const struct flow *flow)
{
    if (message_is_request(request, "ACK"))
        return take_ack(agent, request);
    const struct transaction *known = layer_find(&agent->layer, request, false);
    if (known)
        return true;
    if (message_is_request(request, "PRACK"))
        take_prack(agent, request);
    layer_add(&agent->layer, request, false)->flow = *flow;
    return false;
}

static void answer_again(struct agent *agent, const struct message *request,
                         const struct flow *flow)
{
    const struct transaction *known = layer_find(&agent->layer, request, false);
    if (known && known->outgoing)
        transmit(agent, known->outgoing, flow->transport == TRANSPORT_TCP ? *flow : known->flow,
                 true, NULL);
}

static void acknowledge_again(struct agent *agent, const struct message *response)
{
    const struct transaction *known = layer_find(&agent->layer, response, true);
    if (known && known->ack && message_status(response) >= 200)
        transmit(agent, known->ack, known->ack_flow, true, NULL);
}

static void on_noise(void *context, const struct flow *flow, const struct incident *junk)
{
    const struct agent *agent = context;
    if (agent->handlers.noise)
        agent->handlers.noise(agent->context, flow, junk);
}

static void on_frame(void *context, struct span bytes, const struct flow *flow)
{
    struct agent *agent = context;
    const struct message *message = message_parse(bytes);
    if (!message) {
        struct incident incident = {0};
        detect_incident(bytes, &incident);
        on_noise(agent, flow, &incident);
        return;
    }
    if (layer_is_full(&agent->layer) && !agent->has_overflowed) {
        agent->has_overflowed = true;
        on_noise(agent, flow,
                 &(struct incident){.kind = INCIDENT_JUNK,
                                    .text = "more than 1,024 transactions, or 4 MiB of them: the "
                                            "oldest are now forgotten"});
    }
    const bool is_response = message_status(message) != 0;
    bool repeat = false;
    if (message_is_complete(message))
        repeat = is_response ? take_response(agent, message) : take_request(agent, message, flow);
    if (agent->handlers.received)
        agent->handlers.received(agent->context, message, flow, repeat);
    if (repeat && !is_response)
        answer_again(agent, message, flow);
    else if (repeat)
        acknowledge_again(agent, message);
    message_release(message);
}

static void fall_back(struct transaction *transaction)
{
    timer_stop(&transaction->fall_back);
    message_keep(&transaction->outgoing, transaction->over_udp);
    message_keep(&transaction->over_udp, NULL);
    transaction->flow.transport = TRANSPORT_UDP;
    await_reply(transaction);
    transmit(transaction->agent, transaction->outgoing, transaction->flow, true, NULL);
}

static void on_connection_overdue(void *context)
{
    const struct transaction *transaction = context;
    sockets_give_up_connecting(transaction->agent->sockets, &transaction->flow);
}

static void on_undelivered(void *context, struct span bytes, const struct flow *flow,
                           const char *cause, bool is_certain)
{
    struct agent *agent = context;
    const struct message *message = message_parse(bytes);
    if (!message)
        return;
    const bool is_request = !message_status(message);
    struct transaction *transaction =
        message_is_complete(message) ? layer_find(&agent->layer, message, is_request) : NULL;
    const bool is_open = transaction && is_request && !transaction->reply_count;
    const bool is_news =
        !transaction || (!transaction->is_undelivered && !transaction->reply_count);
    if (is_open && transaction->over_udp) {
        fall_back(transaction);
    } else if (is_news && (is_certain || is_open)) {
        if (transaction)
            transaction->is_undelivered = true;
        if (agent->handlers.undelivered)
            agent->handlers.undelivered(agent->context, message, flow, cause);
    }
    message_release(message);
}

struct agent *agent_new(struct clock *clock, const struct netns *netns, usec_t t1,
                        const struct agent_handlers *handlers, void *context)
{
    struct agent *agent = NEW(struct agent);
    *agent = (struct agent){.clock = clock, .t1 = t1, .handlers = *handlers, .context = context};
    agent->sockets = sockets_new(
        clock, netns, &(struct sockets_handlers){on_frame, on_noise, on_undelivered}, agent);
    layer_init(&agent->layer, clock, memory_time + TIMEOUT_IN_T1 * t1, agent);
    return agent;
}

void agent_free(struct agent *agent)
{
    if (!agent)
        return;
    layer_clear(&agent->layer);
    sockets_free(agent->sockets);
    free(agent);
}

bool agent_listen(struct agent *agent, const struct addr *local, struct err *err)
{
    return sockets_listen(agent->sockets, local, err);
}

void agent_close_port(struct agent *agent, const struct addr *local)
{
    sockets_close_port(agent->sockets, local);
}

void agent_disconnect(struct agent *agent, const struct flow *flow)
{
    sockets_disconnect(agent->sockets, flow);
}

bool agent_is_connected(const struct agent *agent, const struct flow *flow)
{
    return sockets_is_connected(agent->sockets, flow);
}

static void keep_ack(struct agent *agent, const struct message *ack, const struct flow *flow)
{
    struct transaction *invite =
        layer_find_invite(&agent->layer, ack, ack->sip->sip_cseq->cs_seq, true);
    if (!invite)
        return;
    message_keep(&invite->ack, ack);
    invite->ack_flow = *flow;
}

static struct transaction *transaction_for(struct agent *agent, const struct message *outgoing)
{
    if (!message_is_complete(outgoing) || message_is_request(outgoing, "ACK"))
        return NULL;
    return message_status(outgoing) ? layer_find(&agent->layer, outgoing, false)
                                    : layer_add(&agent->layer, outgoing, true);
}

bool agent_send_or_fall_back(struct agent *agent, const struct flow *flow, struct span bytes,
                             struct span over_udp, struct err *err)
{
    const struct message *message = message_parse(bytes);
    if (!message)
        return fail(err, "the message to be sent is too large or is not SIP");
    if (message_is_complete(message) && message_is_request(message, "ACK"))
        keep_ack(agent, message, flow);
    struct transaction *transaction = transaction_for(agent, message);
    if (transaction) {
        message_keep(&transaction->outgoing, message);
        transaction->flow = *flow;
        transaction->is_undelivered = false;
        layer_remember(transaction);
        await_reply(transaction);
    }
    if (transaction && over_udp.size) {
        transaction->over_udp = message_parse(over_udp);
        timer_start(&transaction->fall_back, agent->clock, connection_patience,
                    on_connection_overdue, transaction);
    }
    const bool sent = transmit(agent, message, *flow, false, err);
    message_release(message);
    return sent;
}

bool agent_send(struct agent *agent, const struct flow *flow, struct span bytes, struct err *err)
{
    return agent_send_or_fall_back(agent, flow, bytes, (struct span){0}, err);
}

void agent_abandon(struct agent *agent, const struct message *request)
{
    struct transaction *transaction = layer_find(&agent->layer, request, true);
    if (transaction)
        layer_settle(transaction);
}

const struct message *agent_request_of(const struct agent *agent, const struct message *message,
                                       struct flow *flow)
{
    const struct transaction *transaction = layer_find(&agent->layer, message, true);
    if (transaction)
        *flow = transaction->flow;
    return transaction ? transaction->outgoing : NULL;
}

void agent_check_delivery(struct agent *agent)
{
    sockets_check_delivery(agent->sockets);
}

bool agent_send_raw(struct agent *agent, const struct flow *flow, struct span bytes,
                    struct err *err)
{
    return sockets_send(agent->sockets, flow, bytes, err);
}
