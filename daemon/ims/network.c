/* The endpoints, and the way of a message to and from the node that it concerns. */
#include "ims/nodes.h"
#include "sip/compose.h"
#include "sip/uri.h"

static bool is_shared(const struct network *network)
{
    return network->setup.plan->bearers[BEARER_EMERGENCY].attachment == ATTACH_SHARED;
}

struct endpoint *endpoint_of(struct network *network, enum bearer bearer)
{
    return &network->endpoints[is_shared(network) ? BEARER_NORMAL : bearer];
}

static enum bearer bearer_of(const struct endpoint *endpoint, const struct flow *flow)
{
    const struct prefix *pool = &endpoint->network->setup.plan->bearers[BEARER_EMERGENCY].pool;
    return is_shared(endpoint->network) && prefix_contains(pool, &flow->remote) ? BEARER_EMERGENCY
                                                                                : endpoint->bearer;
}

static struct observed_message observed_at(const struct endpoint *endpoint,
                                           const struct message *message, const struct flow *flow,
                                           bool from_ue)
{
    /* The back ends deliver nothing in clear to any other port. */
    return (struct observed_message){.message = message,
                                     .at = clock_now(endpoint->network->setup.clock),
                                     .from_ue = from_ue,
                                     .bearer = bearer_of(endpoint, flow),
                                     .flow = *flow,
                                     .in_esp = flow->local.port != SIP_PORT};
}

static void on_received(void *context, const struct message *message, const struct flow *flow,
                        bool repeat)
{
    struct network *network = ((struct endpoint *)context)->network;
    const struct observed_message seen = observed_at(context, message, flow, true);
    if (seen.bearer == BEARER_EMERGENCY && !network->is_emergency_active)
        return;
    if (!repeat)
        pcscf_note_arrival(network, &seen);
    if (message_is_request(message, "MESSAGE") && message_is_complete(message))
        observed_keep(&network->submitted_sms, &seen);
    network->handlers.message(network->context, &seen, repeat);
}

static void on_sent(void *context, const struct message *message, const struct flow *flow,
                    bool repeat)
{
    const struct endpoint *endpoint = context;
    const struct network *network = endpoint->network;
    struct observed_message seen = observed_at(endpoint, message, flow, false);
    /* The UE's timers start when this is on the wire, so a busy loop must not hold it back. */
    if (seen.in_esp && endpoint->ipsec)
        ipsec_flush(endpoint->ipsec);
    /* The UE may have run since, and must not seem early for that. */
    seen.at = repeat ? seen.at : network->sending_since;
    network->handlers.message(network->context, &seen, repeat);
}

static void on_noise(void *context, const struct flow *flow, const char *junk)
{
    const struct network *network = ((struct endpoint *)context)->network;
    network->handlers.noise(network->context, bearer_of(context, flow), flow, junk);
}

static bool open_endpoint(struct network *network, enum bearer bearer, struct err *err)
{
    static const struct agent_handlers handlers = {
        .received = on_received, .sent = on_sent, .noise = on_noise};
    const struct network_setup *setup = &network->setup;
    struct endpoint *endpoint = &network->endpoints[bearer];
    *endpoint = (struct endpoint){.network = network, .bearer = bearer};
    endpoint->agent = agent_new(setup->clock, wiring_netns(setup->wiring, bearer), setup->t1,
                                &handlers, endpoint);
    const struct addr local = addr_with_port(&setup->plan->bearers[bearer].pcscf.addr, SIP_PORT);
    return agent_listen(endpoint->agent, &local, err);
}

struct network *network_open(const struct network_setup *setup,
                             const struct network_handlers *handlers, void *context,
                             struct err *err)
{
    struct network *network = NEW(struct network);
    *network = (struct network){.setup = *setup,
                                .handlers = *handlers,
                                .context = context,
                                .rp_reference = (uint8_t)random_between(0, UINT8_MAX),
                                .tag = random_token(),
                                .gruu = random_token()};
    for (size_t i = 0; i < BEARER_COUNT; i++)
        network->bindings[i].network = network;
    if (open_endpoint(network, BEARER_NORMAL, err) &&
        (is_shared(network) || open_endpoint(network, BEARER_EMERGENCY, err)))
        return network;
    network_close(network);
    return NULL;
}

void network_close(struct network *network)
{
    if (!network)
        return;
    for (size_t i = 0; i < NETWORK_CALLS; i++)
        psap_clear(&network->sessions[i]);
    for (size_t i = 0; i < BEARER_COUNT; i++)
        pcscf_clear(&network->bindings[i]);
    for (size_t i = 0; i < BEARER_COUNT; i++) {
        agent_free(network->endpoints[i].agent);
        if (network->endpoints[i].ipsec)
            ipsec_close(network->endpoints[i].ipsec);
        message_release(network->bindings[i].request.message);
        message_release(network->bindings[i].subscription.request.message);
    }
    message_release(network->submitted_sms.message);
    free(network);
}

void network_activate_emergency(struct network *network)
{
    network->is_emergency_active = true;
}

struct draft draft_response(const struct observed_message *request, int status, const char *tag)
{
    struct draft draft = {0};
    compose_response(&draft.head, request->message, status, status > 100 ? tag : NULL,
                     &request->flow.remote);
    return draft;
}

struct draft draft_request(const char *method, const url_t *target, const struct flow *flow,
                           uint16_t via_port, const char *const *hosts)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    struct draft draft = {0};
    text_printf(&draft.head, "%s %s SIP/2.0\r\nVia: SIP/2.0/%s %s:%u;branch=z9hG4bK%s\r\n", method,
                uri_text(home, target), transport_names[flow->transport],
                addr_host(&flow->local).text, via_port, random_token().text);
    unsigned hops = 70;
    for (; hosts && *hosts; hosts++, hops--)
        text_printf(&draft.head, "Via: SIP/2.0/UDP %s;branch=z9hG4bK%s\r\n", *hosts,
                    random_token().text);
    text_printf(&draft.head, "Max-Forwards: %u\r\n", hops);
    su_home_deinit(home);
    return draft;
}

enum network_status draft_send(struct network *network, enum bearer bearer, const struct flow *flow,
                               struct draft *draft, const struct outgoing_message *outgoing,
                               struct err *err)
{
    if (outgoing->headers)
        text_puts(&draft->head, outgoing->headers);
    if (outgoing->body) {
        text_clear(&draft->body);
        text_puts(&draft->body, outgoing->body);
        draft->content_type = outgoing->content_type;
    }
    compose_end(&draft->head, draft->content_type, text_span(&draft->body));
    /* What a UE wrote can make the echo too large or unreadable, which is no fault of the rig. */
    struct message *readable = NULL;
    enum network_status status = NETWORK_SENT;
    network->sending_since = clock_now(network->setup.clock);
    if (!agent_send(endpoint_of(network, bearer)->agent, flow, text_span(&draft->head), err))
        status = (readable = message_parse(text_span(&draft->head))) ? NETWORK_BROKEN
                                                                     : NETWORK_OUT_OF_PLACE;
    message_release(readable);
    text_free(&draft->head);
    text_free(&draft->body);
    return status;
}

enum network_status draft_answer(struct network *network, const struct observed_message *request,
                                 struct draft *draft, const struct outgoing_message *outgoing,
                                 struct err *err)
{
    const struct flow flow = pcscf_response_flow(network, request);
    return draft_send(network, request->bearer, &flow, draft, outgoing, err);
}

enum network_status network_respond(struct network *network, const struct observed_message *request,
                                    const struct outgoing_message *outgoing, struct err *err)
{
    const struct message *message = request->message;
    if (message_is_complete(message)) {
        if (message_is_request(message, "REGISTER"))
            return scscf_respond(network, request, outgoing, err);
        if (message_is_request(message, "SUBSCRIBE") && outgoing->status / 100 == 2)
            return regevent_accept(network, request, outgoing, err);
        if (message_is_request(message, "INVITE") || psap_find(network, message))
            return psap_respond(network, request, outgoing, err);
    }
    struct draft draft = draft_response(request, outgoing->status, network->tag.text);
    return draft_answer(network, request, &draft, outgoing, err);
}

enum network_status network_request(struct network *network,
                                    const struct outgoing_message *outgoing, struct err *err)
{
    if (string_is(outgoing->method, "NOTIFY"))
        return regevent_notify(network, outgoing, err);
    if (string_is(outgoing->method, "MESSAGE") || string_is(outgoing->method, "OPTIONS"))
        return smsc_request(network, outgoing, err);
    struct session *latest =
        &network->sessions[(network->session_count + NETWORK_CALLS - 1) % NETWORK_CALLS];
    return psap_request(network, latest, outgoing, err);
}

bool network_media(const struct network *network, size_t index, enum bearer *bearer,
                   struct media_stats *stats)
{
    if (index >= NETWORK_CALLS || !network->sessions[index].media)
        return false;
    *bearer = network->sessions[index].invite.bearer;
    *stats = media_stats(network->sessions[index].media);
    return true;
}
