/* The sites, and the way of a message to and from the node that it concerns. */
#include "ims/nodes.h"
#include "sip/compose.h"
#include "sip/uri.h"

static bool is_shared(const struct network *network)
{
    return network->setup.plan->bearers[BEARER_EMERGENCY].attachment == ATTACH_SHARED;
}

struct site *site_of(struct network *network, enum bearer bearer)
{
    return &network->sites[is_shared(network) ? BEARER_NORMAL : bearer];
}

static enum bearer bearer_of(const struct site *site, const struct flow *flow)
{
    const struct prefix *pool = &site->network->setup.plan->bearers[BEARER_EMERGENCY].pool;
    return is_shared(site->network) && prefix_contains(pool, &flow->remote) ? BEARER_EMERGENCY
                                                                            : site->bearer;
}

static struct sighting sighting_at(const struct site *site, const struct message *message,
                                   const struct flow *flow, bool from_ue)
{
    /* The back ends deliver nothing in clear to any other port. */
    return (struct sighting){.message = message,
                             .at = clock_now(site->network->setup.clock),
                             .from_ue = from_ue,
                             .bearer = bearer_of(site, flow),
                             .flow = *flow,
                             .in_esp = flow->local.port != SIP_PORT};
}

static void on_received(void *context, const struct message *message, const struct flow *flow,
                        bool repeat)
{
    struct network *network = ((struct site *)context)->network;
    const struct sighting seen = sighting_at(context, message, flow, true);
    if (seen.bearer == BEARER_EMERGENCY && !network->is_emergency_active)
        return;
    if (!repeat)
        pcscf_note_arrival(network, &seen);
    if (message_is_request(message, "MESSAGE") && message_is_complete(message))
        sighting_keep(&network->submitted_sms, &seen);
    network->handlers.message(network->context, &seen, repeat);
}

static void on_sent(void *context, const struct message *message, const struct flow *flow,
                    bool repeat)
{
    const struct site *site = context;
    const struct network *network = site->network;
    struct sighting seen = sighting_at(site, message, flow, false);
    /* The UE's timers start when this is on the wire, so a busy loop must not hold it back. */
    if (seen.in_esp && site->ipsec)
        ipsec_flush(site->ipsec);
    /* The UE may have run since, and must not seem early for that. */
    seen.at = repeat ? seen.at : network->sending_since;
    network->handlers.message(network->context, &seen, repeat);
}

static void on_noise(void *context, const struct flow *flow, const char *junk)
{
    const struct network *network = ((struct site *)context)->network;
    network->handlers.noise(network->context, bearer_of(context, flow), flow, junk);
}

static bool open_site(struct network *network, enum bearer bearer, struct err *err)
{
    static const struct agent_handlers handlers = {
        .received = on_received, .sent = on_sent, .noise = on_noise};
    const struct network_setup *setup = &network->setup;
    struct site *site = &network->sites[bearer];
    *site = (struct site){.network = network, .bearer = bearer};
    site->agent =
        agent_new(setup->clock, wiring_netns(setup->wiring, bearer), setup->t1, &handlers, site);
    const struct addr local = addr_with_port(&setup->plan->bearers[bearer].pcscf.addr, SIP_PORT);
    return agent_listen(site->agent, &local, err);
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
    if (open_site(network, BEARER_NORMAL, err) &&
        (is_shared(network) || open_site(network, BEARER_EMERGENCY, err)))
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
        agent_free(network->sites[i].agent);
        if (network->sites[i].ipsec)
            ipsec_close(network->sites[i].ipsec);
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

struct draft draft_response(const struct sighting *request, int status, const char *tag)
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
                               struct draft *draft, const struct utterance *utterance,
                               struct err *err)
{
    if (utterance->headers)
        text_puts(&draft->head, utterance->headers);
    if (utterance->body) {
        text_clear(&draft->body);
        text_puts(&draft->body, utterance->body);
        draft->content_type = utterance->content_type;
    }
    compose_end(&draft->head, draft->content_type, text_span(&draft->body));
    /* What a UE wrote can make the echo too large or unreadable, which is no fault of the rig. */
    struct message *readable = NULL;
    enum network_status status = NETWORK_SENT;
    network->sending_since = clock_now(network->setup.clock);
    if (!agent_send(site_of(network, bearer)->agent, flow, text_span(&draft->head), err))
        status = (readable = message_parse(text_span(&draft->head))) ? NETWORK_BROKEN
                                                                     : NETWORK_OUT_OF_PLACE;
    message_release(readable);
    text_free(&draft->head);
    text_free(&draft->body);
    return status;
}

enum network_status draft_answer(struct network *network, const struct sighting *request,
                                 struct draft *draft, const struct utterance *utterance,
                                 struct err *err)
{
    const struct flow flow = pcscf_response_flow(network, request);
    return draft_send(network, request->bearer, &flow, draft, utterance, err);
}

enum network_status network_respond(struct network *network, const struct sighting *request,
                                    const struct utterance *utterance, struct err *err)
{
    const struct message *message = request->message;
    if (message_is_complete(message)) {
        if (message_is_request(message, "REGISTER"))
            return scscf_respond(network, request, utterance, err);
        if (message_is_request(message, "SUBSCRIBE") && utterance->status / 100 == 2)
            return regevent_accept(network, request, utterance, err);
        if (message_is_request(message, "INVITE") || psap_find(network, message))
            return psap_respond(network, request, utterance, err);
    }
    struct draft draft = draft_response(request, utterance->status, network->tag.text);
    return draft_answer(network, request, &draft, utterance, err);
}

enum network_status network_request(struct network *network, const struct utterance *utterance,
                                    struct err *err)
{
    if (string_is(utterance->method, "NOTIFY"))
        return regevent_notify(network, utterance, err);
    if (string_is(utterance->method, "MESSAGE") || string_is(utterance->method, "OPTIONS"))
        return smsc_request(network, utterance, err);
    struct session *latest =
        &network->sessions[(network->session_count + NETWORK_CALLS - 1) % NETWORK_CALLS];
    return psap_request(network, latest, utterance, err);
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
