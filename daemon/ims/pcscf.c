#include "ims/pcscf.h"

#include "base/random.h"
#include "sip/uri.h"

#include <string.h>

/* RFC 3261 18.1.1, since the MTU of the path through the lab's core is unknown. */
enum { LARGEST_DATAGRAM = 1300, FIRST_MAX_FORWARDS = 70, TRANSPORT_LETTERS = 3 };

static struct flow protected_flow(const struct association *association, enum transport transport)
{
    const struct sa_selector selector = sa_selector_of(&association->sas, SA_PC_TO_US);
    return (struct flow){transport, selector.source, selector.destination};
}

/* Only ever to the address that the UE sent from, whatever its headers name. */
static struct flow clear_flow(const struct observed_message *earlier, const char *port)
{
    return (struct flow){earlier->flow.transport, addr_with_port(&earlier->flow.local, SIP_PORT),
                         addr_with_port(&earlier->flow.remote, port_number(port, SIP_PORT))};
}

static struct flow response_flow(const struct pcscf *pcscf, const struct observed_message *request)
{
    const struct flow *arrival = &request->flow;
    if (arrival->transport == TRANSPORT_TCP &&
        agent_is_connected(endpoints_agent(pcscf->endpoints, request->bearer), arrival))
        return *arrival;
    const struct association *sas = associations_find(pcscf->associations, request, NULL);
    if (!sas && request->in_esp)
        sas = associations_for_sending(pcscf->associations, request);
    if (sas)
        return protected_flow(sas, arrival->transport);
    const sip_via_t *via = request->message->sip->sip_via;
    if (!via || (via->v_rport && arrival->transport == TRANSPORT_UDP))
        return *arrival;
    return clear_flow(request, via->v_port);
}

static struct flow request_flow(const struct pcscf *pcscf, const struct request_route *route)
{
    const struct observed_message *earlier = route->earlier;
    const struct association *sas =
        earlier->in_esp ? associations_for_sending(pcscf->associations, earlier) : NULL;
    if (sas)
        return protected_flow(sas, earlier->flow.transport);
    if (!route->target || url_has_param(route->target, "gr") ||
        earlier->flow.transport == TRANSPORT_TCP)
        return response_flow(pcscf, earlier);
    return clear_flow(earlier, route->target->url_port);
}

struct addr pcscf_address(const struct pcscf *pcscf, const struct observed_message *seen)
{
    const struct association *sas = associations_find(pcscf->associations, seen, NULL);
    return sas ? addr_with_port(&seen->flow.local, sas->sas.network.port_s) : seen->flow.local;
}

enum network_status pcscf_respond(const struct pcscf *pcscf, const struct observed_message *request,
                                  struct draft *draft, const struct outgoing_message *outgoing,
                                  struct err *err)
{
    const struct flow flow = response_flow(pcscf, request);
    if (outgoing->status >= 300)
        draft_refusal(draft, request, outgoing);
    draft_finish(draft, outgoing);
    const enum network_status status = endpoints_send(
        pcscf->endpoints, request->bearer, &flow, text_span(&draft->head), (struct span){0}, err);
    draft_free(draft);
    return status;
}

/* Returns the place of the transport's name. */
static size_t begin_request(struct text *out, const struct pcscf *pcscf,
                            const struct request_route *route, const struct flow *flow)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    text_printf(out, "%s %s SIP/2.0\r\nVia: SIP/2.0/", route->method,
                route->target ? uri_text(home, route->target)
                              : su_sprintf(home, "sip:%s", addr_hostport(&flow->remote).text));
    su_home_deinit(home);
    const size_t transport_at = out->size;
    text_printf(out, "%s %s:%u;branch=z9hG4bK%s\r\n", transport_names[flow->transport],
                addr_host(&flow->local).text, pcscf_address(pcscf, route->earlier).port,
                random_token().text);
    unsigned hops = FIRST_MAX_FORWARDS;
    for (const char *const *host = route->hosts; host && *host; host++, hops--)
        text_printf(out, "Via: SIP/2.0/UDP %s;branch=z9hG4bK%s\r\n", *host, random_token().text);
    text_printf(out, "Max-Forwards: %u\r\n", hops);
    return transport_at;
}

enum network_status pcscf_request(const struct pcscf *pcscf, const struct request_route *route,
                                  struct draft *draft, const struct outgoing_message *outgoing,
                                  const struct message **sent, struct err *err)
{
    struct flow flow = request_flow(pcscf, route);
    struct text bytes = {0};
    struct text over_udp = {0};
    const size_t transport_at = begin_request(&bytes, pcscf, route, &flow);
    draft_finish(draft, outgoing);
    text_add(&bytes, draft->head.data, draft->head.size);
    draft_free(draft);
    /* An ACK has no transaction that could fall back. */
    if (flow.transport == TRANSPORT_UDP && bytes.size > LARGEST_DATAGRAM &&
        !string_is(route->method, "ACK")) {
        text_add(&over_udp, bytes.data, bytes.size);
        flow.transport = TRANSPORT_TCP;
        memcpy(bytes.data + transport_at, transport_names[TRANSPORT_TCP], TRANSPORT_LETTERS);
    }
    if (sent) {
        message_release(*sent);
        *sent = message_parse(text_span(&bytes));
    }
    const enum network_status status =
        endpoints_send(pcscf->endpoints, route->earlier->bearer, &flow, text_span(&bytes),
                       text_span(&over_udp), err);
    text_free(&bytes);
    text_free(&over_udp);
    return status;
}

enum network_status pcscf_request_beside(const struct pcscf *pcscf, enum bearer bearer,
                                         const struct message *invite, const char *method,
                                         struct draft *draft,
                                         const struct outgoing_message *outgoing, struct err *err)
{
    struct flow flow;
    const struct message *as_sent =
        agent_request_of(endpoints_agent(pcscf->endpoints, bearer), invite, &flow);
    if (!as_sent) {
        draft_free(draft);
        fail(err, "the INVITE's transaction is over");
        return NETWORK_OUT_OF_PLACE;
    }
    su_home_t home[1] = {SU_HOME_INIT(home)};
    struct text bytes = {0};
    text_printf(&bytes, "%s %s SIP/2.0\r\nVia: %s\r\nMax-Forwards: %d\r\n", method,
                uri_text(home, as_sent->sip->sip_request->rq_url), message_header(as_sent, "Via"),
                FIRST_MAX_FORWARDS);
    su_home_deinit(home);
    draft_finish(draft, outgoing);
    text_add(&bytes, draft->head.data, draft->head.size);
    draft_free(draft);
    const enum network_status status =
        endpoints_send(pcscf->endpoints, bearer, &flow, text_span(&bytes), (struct span){0}, err);
    text_free(&bytes);
    return status;
}

void pcscf_describe_path(const struct pcscf *pcscf, const struct observed_message *sent,
                         struct text *words)
{
    static const char *const ages[SAS_AGE_COUNT] = {"temporary", "current", "old"};
    enum sa_age age;
    const struct association *sas = associations_find(pcscf->associations, sent, &age);
    text_printf(words, "%s from port %u to %s", transport_names[sent->flow.transport],
                sent->flow.local.port, addr_hostport(&sent->flow.remote).text);
    if (sas)
        text_printf(words, " on the %s SAs (SPI %u)", ages[age],
                    sent->flow.remote.port == sas->sas.ue.port_s ? sas->sas.ue.spi_s
                                                                 : sas->sas.ue.spi_c);
    else
        text_puts(words, sent->in_esp ? " on SAs that have since ended" : " without protection");
}
