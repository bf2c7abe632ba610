#include "ue/exchange.h"

#include "base/random.h"
#include "sip/compose.h"
#include "sip/uri.h"
#include "ue/transmit.h"

/* RFC 3261 18.1.1, with the path's MTU unknown. */
enum { LARGEST_DATAGRAM = 1300 };

struct exchange {
    LIST_ENTRY(exchange) entry;
    const struct link *link;
    struct sent sent;
    bool is_protected;
    answer_handler *answered;
    void *asker;
};

const char *new_call_id(su_home_t *home, const struct link *link)
{
    const bool with_host = has_habit(link->device, HABIT_HOST_IN_CALL_ID);
    return su_sprintf(home, "%s%s%s", random_token().text, with_host ? "@" : "",
                      with_host ? addr_host(&link->local).text : "");
}

const char *with_new_tag(su_home_t *home, const char *uri)
{
    return su_sprintf(home, "<%s>;tag=%s", uri, random_token().text);
}

const char *preloaded_route(su_home_t *home, const struct link *link, const struct association *set,
                            const char *service_route)
{
    const struct addr pcscf =
        addr_with_port(&link->pcscf, set ? set->set.network.port_s : SIP_PORT);
    return su_sprintf(home, "<sip:%s;lr>%s%s", addr_hostport(&pcscf).text,
                      service_route ? ", " : "", service_route ? service_route : "");
}

/* TS 24.229 7.2A.4: the PLMN, then the area and the cell in hexadecimal. */
static void write_access_info(struct text *out, const struct settings *settings)
{
    static const struct {
        const char *type, *cell;
    } forms[ACCESS_COUNT] = {
        [ACCESS_EUTRAN] = {"3GPP-E-UTRAN-FDD", "0001a1b2c3d"},
        [ACCESS_UTRAN] = {"3GPP-UTRAN-FDD", "0001a1b2c3d"},
        [ACCESS_NR] = {"3GPP-NR-FDD", "00000100a1b2c3d"},
    };
    text_printf(out, "P-Access-Network-Info: %s;utran-cell-id-3gpp=%s%s%s\r\n",
                forms[settings->access].type, settings->subscriber.mcc, settings->subscriber.mnc,
                forms[settings->access].cell);
}

static bool tells_access(const struct request *request)
{
    const struct device *device = request->link->device;
    if (request->purpose & (SOS_FIRST | NORMAL_FIRST))
        return has_habit(device, HABIT_EARLY_ACCESS_INFO) || request->uses_giba;
    return !(request->purpose & (ACK | CANCEL));
}

static void write_via(struct text *out, const struct request *request, enum transport transport)
{
    if (request->sibling) {
        compose_copy(out, request->sibling->message, "Via");
        return;
    }
    const struct addr sent_by = link_server_address(request->link, request->set);
    const bool offers_keep_alives = declares(request->link->device, OPTION_KEEP_ALIVE) &&
                                    request->purpose & (ANY_REGISTER | ANONYMOUS_INVITE);
    text_printf(out, "Via: SIP/2.0/%s %s;branch=z9hG4bK%s%s%s\r\n", transport_names[transport],
                addr_hostport(&sent_by).text, random_token().text, request->set ? "" : ";rport",
                offers_keep_alives ? ";keep" : "");
}

static void write_request(struct text *out, const struct request *request, enum transport transport)
{
    text_clear(out);
    text_printf(out, "%s %s SIP/2.0\r\n", request->method, request->uri);
    write_via(out, request, transport);
    text_puts(out, "Max-Forwards: 70\r\n");
    if (request->route && *request->route)
        text_printf(out, "Route: %s\r\n", request->route);
    text_printf(out, "From: %s\r\nTo: %s\r\nCall-ID: %s\r\nCSeq: %u %s\r\n", request->from,
                request->to, request->call_id, request->cseq, request->method);
    text_puts(out, text_string(&request->headers));
    if (request->set && !(request->purpose & (ACK | CANCEL)))
        text_printf(out, SEC_AGREE_LINES "Security-Verify: %s\r\n", request->set->verify);
    if (tells_access(request))
        write_access_info(out, &request->link->device->settings);
    compose_end(out, request->content_type, text_span(&request->body));
}

static enum transport choose_transport(const struct request *request, size_t size)
{
    const struct settings *settings = &request->link->device->settings;
    if (request->sibling)
        return request->sibling->flow.transport;
    const bool tcp = settings->transport == CHOOSE_TCP || settings->on_tcp & request->purpose ||
                     (settings->transport == CHOOSE_BY_SIZE && size > LARGEST_DATAGRAM);
    return tcp ? TRANSPORT_TCP : TRANSPORT_UDP;
}

static struct flow choose_flow(const struct request *request, enum transport transport)
{
    if (request->sibling)
        return request->sibling->flow;
    struct flow flow = link_flow(request->link, request->set, transport);
    /* An unregistered call must leave from the port that it names (TS 24.229 5.1.6.8.2). */
    if (!request->set && transport == TRANSPORT_TCP && request->purpose & ANY_REGISTER)
        flow.local.port = 0;
    return flow;
}

static void keep_sent(struct sent *slot, const struct sent *sent)
{
    message_keep(&slot->message, sent->message);
    slot->flow = sent->flow;
}

static void await_answer(const struct request *request, const struct sent *sent)
{
    struct exchange *exchange = NEW(struct exchange);
    *exchange = (struct exchange){.link = request->link,
                                  .is_protected = link_set_of(request->link, &sent->flow),
                                  .answered = request->answered,
                                  .asker = request->asker};
    keep_sent(&exchange->sent, sent);
    LIST_INSERT_HEAD(&request->link->device->exchanges, exchange, entry);
}

void exchange_send(struct request *request, struct sent *sent)
{
    struct text bytes = {0};
    write_request(&bytes, request, TRANSPORT_UDP);
    const enum transport transport = choose_transport(request, bytes.size);
    write_request(&bytes, request, transport);
    struct sent left = {.flow = choose_flow(request, transport)};
    left.message = transmit(request->link, request->set, request->purpose, &left.flow, &bytes);
    if (left.message && message_is_complete(left.message) && request->purpose != ACK)
        await_answer(request, &left);
    if (sent)
        keep_sent(sent, &left);
    message_release(left.message);
    text_free(&bytes);
    text_free(&request->headers);
    text_free(&request->body);
}

/* Over UDP a protected response leaves the client port, as a request does (TS 33.203 7.1). */
static struct flow response_flow(const struct link *link, const struct message *request,
                                 const struct flow *arrival)
{
    const struct association *set = link_set_of(link, arrival);
    const sip_via_t *via = request->sip->sip_via;
    struct flow flow = *arrival;
    if (flow.transport == TRANSPORT_TCP)
        return flow;
    if (set)
        return link_flow(link, set,
                         has_habit(link->device, HABIT_ANSWER_ON_TCP) ? TRANSPORT_TCP
                                                                      : TRANSPORT_UDP);
    if (!via->v_rport)
        flow.remote.port = port_number(via->v_port, SIP_PORT);
    return flow;
}

void exchange_reply(struct link *link, const struct message *request, const struct flow *flow,
                    const struct reply *reply)
{
    const struct token fresh = random_token();
    const char *tag = reply->tag ? reply->tag : fresh.text;
    struct text bytes = {0};
    compose_response(&bytes, request, reply->status, reply->status == 100 ? NULL : tag,
                     &flow->remote);
    text_puts(&bytes, reply->headers ? reply->headers : "");
    if (!message_is_request(request, "CANCEL"))
        write_access_info(&bytes, &link->device->settings);
    compose_end(&bytes, "application/sdp", reply->sdp);
    struct flow back = response_flow(link, request, flow);
    message_release(transmit(link, link_set_of(link, flow), RESPONSE, &back, &bytes));
    text_free(&bytes);
}

void exchange_respond(struct link *link, const struct message *request, const struct flow *flow,
                      int status, const char *headers)
{
    if (flow->transport == TRANSPORT_TCP && has_habit(link->device, HABIT_SAY_TRYING))
        exchange_reply(link, request, flow, &(struct reply){.status = 100});
    exchange_reply(link, request, flow, &(struct reply){.status = status, .headers = headers});
}

static void exchange_free(struct exchange *exchange)
{
    LIST_REMOVE(exchange, entry);
    message_release(exchange->sent.message);
    free(exchange);
}

bool exchange_conclude(struct device *device, const struct message *message,
                       const struct flow *flow)
{
    const int status = message_status(message);
    struct exchange *exchange;
    LIST_FOREACH (exchange, &device->exchanges, entry)
        if (message_same_transaction(exchange->sent.message, message))
            break;
    /* An unprotected answer to a protected request could be anyone's. */
    if (!exchange || (status && exchange->is_protected && !link_set_of(exchange->link, flow)))
        return false;
    answer_handler *answered = exchange->answered;
    void *asker = exchange->asker;
    if (!status || status >= 200)
        exchange_free(exchange);
    if (answered)
        answered(asker, status ? message : NULL);
    return true;
}

void exchanges_forget(struct device *device, const void *asker)
{
    for (struct exchange *at = LIST_FIRST(&device->exchanges), *next; at; at = next) {
        next = LIST_NEXT(at, entry);
        if (!asker || at->asker == asker)
            exchange_free(at);
    }
}

bool exchanges_use_port(const struct link *link, uint16_t port)
{
    const struct exchange *exchange;
    LIST_FOREACH (exchange, &link->device->exchanges, entry)
        if (exchange->link == link && (!port || exchange->sent.flow.local.port == port))
            return true;
    return false;
}

void exchanges_abandon(struct device *device, const void *asker)
{
    const struct exchange *exchange;
    LIST_FOREACH (exchange, &device->exchanges, entry)
        if (exchange->asker == asker)
            agent_abandon(device->agent, exchange->sent.message);
}

void exchanges_retire_old(struct link *link)
{
    const struct association *old = link->sets[SA_OLD];
    if (old && link->heard_on_current && !exchanges_use_port(link, old->set.ue.port_c))
        link_drop(link, SA_OLD);
}
