/* INVITE (annex A.2.1), and the Route of any request that begins something. */
#include "rules/rule.h"
#include "sip/params.h"
#include "sip/uri.h"

#include <string.h>

static bool routes_to(const struct rule_input *input, const url_t *uri, const struct addr *pcscf)
{
    struct addr host;
    const bool right_host = !addr_parse(uri->url_host, &host) || addr_same_ip(&host, pcscf) ||
                            input->seen->unseen & ASPECT_BIT(ASPECT_ADDRESSES);
    return uri->url_type == url_sip && right_host &&
           (!pcscf->port || port_number(uri->url_port, SIP_PORT) == pcscf->port) &&
           uri_param(input->home, uri, "lr");
}

/* Where a correct UE would have sent the request. Its port is 0 if that cannot be told. */
static struct addr proper_pcscf(const struct rule_input *input)
{
    const struct observed_message *seen = input->seen;
    if (input->agreement && input->agreement->has_sas)
        return addr_with_port(&input->agreement->sas.network.ip,
                              input->agreement->sas.network.port_s);
    const struct addr *pcscf =
        input->registration ? &input->registration->unprotected.local : &seen->flow.local;
    return addr_with_port(pcscf, seen->unseen & ASPECT_BIT(ASPECT_ADDRESSES) || input->is_protected
                                     ? 0
                                 : seen->in_esp ? SIP_PORT
                                                : pcscf->port);
}

static bool same_routes(const sip_route_t *a, const sip_route_t *b)
{
    for (; a && b; a = a->r_next, b = b->r_next)
        if (!uri_equal(a->r_url, b->r_url) ||
            url_has_param(a->r_url, "lr") != url_has_param(b->r_url, "lr"))
            return false;
    return !a && !b;
}

static struct finding route(const struct rule_input *input)
{
    const struct message *grant = input->registration ? input->registration->grant : NULL;
    if (input->form != FORM_ANONYMOUS_INVITE && !grant)
        return unobserved("the registration was not seen");
    const struct addr pcscf = proper_pcscf(input);
    const sip_route_t *service = grant ? grant->sip->sip_service_route : NULL;
    const sip_route_t *sent = input->sip->sip_route;
    const bool holds = sent && routes_to(input, sent->r_url, &pcscf) &&
                       (same_routes(sent->r_next, service) ||
                        (input->form == FORM_EMERGENCY_INVITE && !sent->r_next));
    struct addr host;
    const bool is_named = holds && !addr_parse(sent->r_url->url_host, &host);
    const struct finding finding =
        judged(holds && !is_named,
               describe(input, "<sip:%s:%u;lr>%s%s", addr_host(&pcscf).text,
                        pcscf.port ? pcscf.port : SIP_PORT, service ? ", " : " alone",
                        service ? header_text(input, grant, "Service-Route") : ""),
               header_text(input, input->message, "Route"));
    return is_named ? resting_on(ASPECT_NAMES, finding) : finding;
}

/* Whether it is a tel or SIP URI for the number that was dialled. */
static bool is_dialled(const struct rule_input *input, const url_t *uri)
{
    const char *user = uri->url_user ? uri->url_user : "";
    char *number = su_strndup(input->home, user, (isize_t)strcspn(user, ";"));
    url_unescape(number, number);
    return (uri->url_type == url_tel || uri->url_type == url_sip) &&
           uri_is(url_format(input->home, "tel:%s", number),
                  describe(input, "tel:%s", input->ue->dialled));
}

static struct finding callee(const struct rule_input *input, const url_t *uri)
{
    if (!*input->ue->dialled)
        return unobserved("the dialled number is not known");
    return judged(is_dialled(input, uri),
                  describe(input, "a tel or SIP URI for %s", input->ue->dialled),
                  uri_of(input, uri));
}

static struct finding request_uri(const struct rule_input *input)
{
    const url_t *uri = input->sip->sip_request->rq_url;
    if (input->form == FORM_ORDINARY_INVITE)
        return callee(input, uri);
    return judged(uri_is_sos(uri), "urn:service:sos, or a sub-service of it", uri_of(input, uri));
}

static struct finding to(const struct rule_input *input)
{
    const url_t *uri = input->sip->sip_to->a_url;
    const url_t *target = input->sip->sip_request->rq_url;
    if (input->form == FORM_ORDINARY_INVITE)
        return callee(input, uri);
    if (uri_is_sos(target))
        return must_be_uri(input, uri, uri_of(input, target));
    return judged(uri_is_sos(uri), "an emergency service URN", uri_of(input, uri));
}

static struct finding service_of_380(const struct rule_input *input)
{
    const struct call *before = history_latest_call(input->history);
    const struct transaction *invite =
        before && !before->is_emergency
            ? transaction_of(&input->history->transactions, &before->invite)
            : NULL;
    const struct transmissions *final = invite ? transaction_final(invite) : NULL;
    const sip_t *refusal = final ? final->first.message->sip : NULL;
    if (!refusal || refusal->sip_status->st_status != 380 || !refusal->sip_contact ||
        !uri_is_sos(refusal->sip_contact->m_url))
        return not_applicable();
    return must_be_uri(input, input->sip->sip_request->rq_url,
                       uri_of(input, refusal->sip_contact->m_url));
}

static struct finding from_anonymous(const struct rule_input *input)
{
    const sip_from_t *from = input->sip->sip_from;
    const char *name = params_split(input->home, from->a_display, '\n')[0];
    return judged(string_is_nocase(params_unquote(input->home, name), "Anonymous") &&
                      from->a_url->url_type == url_sip,
                  "\"Anonymous\" with a SIP URI", message_header(input->message, "From"));
}

/* The identity of the emergency registration, or the tel URI that is associated with it. */
static bool is_emergency_identity(const struct rule_input *input, const url_t *uri)
{
    const url_t *registered = input->registration->request->sip->sip_to->a_url;
    const struct registration *normal = &input->history->registrations[BEARER_NORMAL];
    if (uri_equal(uri, registered) || is_associated(input, input->registration, uri))
        return true;
    return uri && uri->url_type == url_tel && is_associated(input, normal, uri) &&
           is_associated(input, normal, registered);
}

static struct finding identity(const struct rule_input *input, const url_t *uri)
{
    if (!input->registration || !input->registration->grant)
        return unobserved("the registration was not seen");
    if (input->form == FORM_EMERGENCY_INVITE)
        return judged(is_emergency_identity(input, uri),
                      uri_of(input, input->registration->request->sip->sip_to->a_url),
                      uri_of(input, uri));
    return judged(is_associated(input, input->registration, uri),
                  describe(input, "one of %s",
                           header_text(input, input->registration->grant, "P-Associated-URI")),
                  uri_of(input, uri));
}

static struct finding from(const struct rule_input *input)
{
    return identity(input, input->sip->sip_from->a_url);
}

static struct finding preferred_identity(const struct rule_input *input)
{
    const char *const *items = message_items(input->home, input->message, "P-Preferred-Identity");
    if (input->form == FORM_ORDINARY_INVITE) {
        const url_t *own = input->sip->sip_from->a_url;
        for (size_t i = 0; items[0] && items[1] && items[i]; i++)
            if (identity(input, address_uri(input, items[i])).result == RESULT_FAIL)
                return identity(input, address_uri(input, items[i]));
        const bool second = items[0] && items[1] && uri_equal(address_uri(input, items[1]), own);
        return items[0] ? must_be_uri(input, address_uri(input, items[second]), uri_of(input, own))
                        : not_applicable();
    }
    if (!items[0] || (items[1] && items[2]))
        return judged(false, "the emergency identity, in one or two values",
                      header_text(input, input->message, "P-Preferred-Identity"));
    const struct finding first = identity(input, address_uri(input, items[0]));
    return first.result == RESULT_PASS && items[1] ? identity(input, address_uri(input, items[1]))
                                                   : first;
}

static struct finding new_call_id(const struct rule_input *input)
{
    bool reused = false;
    bool registered = false;
    for (size_t i = 0; i < BEARER_COUNT; i++) {
        const struct message *latest = input->history->registrations[i].latest.message;
        registered = registered || latest;
        reused = reused || (latest && message_same_call(latest, input->message));
    }
    if (!registered)
        return not_applicable();
    return judged(!reused, "a Call-ID other than that of REGISTER", input->sip->sip_call_id->i_id);
}

static struct finding supported_100rel(const struct rule_input *input)
{
    return must_list(input, "Supported", "100rel");
}

static struct finding supported_timer(const struct rule_input *input)
{
    return must_list(input, "Supported", "timer");
}

static struct finding accepts(const struct rule_input *input)
{
    return judged(message_lists(input->message, "Accept", "application/sdp") &&
                      message_lists(input->message, "Accept", "application/3gpp-ims+xml"),
                  "application/sdp and application/3gpp-ims+xml",
                  header_text(input, input->message, "Accept"));
}

static struct finding preferred_service(const struct rule_input *input)
{
    return must_list(input, "P-Preferred-Service", "urn:urn-7:3gpp-service.ims.icsi.mmtel");
}

static struct finding accept_contact(const struct rule_input *input)
{
    const char *const *item = message_items(input->home, input->message, "Accept-Contact");
    while (*item && !names_mmtel(input, params_split(input->home, *item, ';')))
        item++;
    return judged(*item, "the MMTel service in +g.3gpp.icsi-ref",
                  header_text(input, input->message, "Accept-Contact"));
}

static struct finding early_media(const struct rule_input *input)
{
    return must_list(input, "P-Early-Media", "supported");
}

#define REGISTERED_INVITES (FORMS(FORM_ORDINARY_INVITE) | FORMS(FORM_EMERGENCY_INVITE))
#define MTSI OPTION_BIT(OPTION_MTSI)

const struct rule invite_rules[] = {
    {{"request.route", "TS 34.229-1 A.1.4, A.2.1; TS 24.229 5.1.6.8.2",
      "Route is the P-CSCF at the right port, then the Service-Route if there is one"},
     "Route",
     route,
     .forms = INVITES | FORMS(FORM_SUBSCRIBE) | SHORT_MESSAGES,
     .warns = SHORT_MESSAGES},
    {{"invite.request-uri", "TS 24.229 5.1.6.8.2, 5.1.6.8.3; RFC 5031",
      "The Request-URI is an emergency service URN, or the dialled number of an ordinary call"},
     NULL,
     request_uri,
     .forms = INVITES},
    {{"invite.service", "TS 24.229 5.1.6.8.1",
      "After a 380, the UE calls the service that its Contact named (a warning)"},
     NULL,
     service_of_380,
     .forms = SOS_INVITES,
     .warns = SOS_INVITES},
    {{"invite.to", "TS 24.229 5.1.6.8.2, 5.1.6.8.3", "To names the same callee as the Request-URI"},
     "To",
     to,
     .forms = INVITES},
    {{"invite.from-anonymous", "TS 24.229 5.1.6.8.2", "From of an unregistered call is Anonymous"},
     "From",
     from_anonymous,
     .forms = FORMS(FORM_ANONYMOUS_INVITE)},
    {{"invite.from", "TS 24.229 5.1.6.8.3; TS 34.229-1 A.2.1",
      "From is an identity of the registration that the call uses"},
     "From",
     from,
     .forms = REGISTERED_INVITES},
    {{"invite.preferred-identity", "TS 24.229 5.1.6.8.3; TS 34.229-1 A.2.1",
      "P-Preferred-Identity is the emergency identity; in an ordinary call, that of From"},
     "P-Preferred-Identity",
     preferred_identity,
     .forms = REGISTERED_INVITES},
    {{"invite.call-id", "TS 34.229-1 A.2.1 (A4)", "The call has a Call-ID of its own"},
     "Call-ID",
     new_call_id,
     .forms = INVITES},
    {{"invite.supported-100rel", "TS 34.229-1 A.2.1", "Supported lists 100rel"},
     "Supported",
     supported_100rel,
     .forms = INVITES},
    {{"invite.supported-timer", "TS 34.229-1 A.2.1", "An ordinary call's Supported lists timer"},
     "Supported",
     supported_timer,
     .forms = FORMS(FORM_ORDINARY_INVITE),
     .needs = OPTION_BIT(OPTION_SESSION_TIMER)},
    {{"invite.accept", "TS 34.229-1 A.2.1 (A4)", "Accept lists SDP and the 3GPP IMS XML body"},
     "Accept",
     accepts,
     .forms = INVITES},
    {{"invite.preferred-service", "TS 34.229-1 A.2.1 (A3)",
      "P-Preferred-Service is MMTel (a warning in emergency calls)"},
     "P-Preferred-Service",
     preferred_service,
     .forms = INVITES,
     .warns = SOS_INVITES,
     .needs = MTSI},
    {{"invite.accept-contact", "TS 34.229-1 A.2.1 (A3)",
      "Accept-Contact asks for MMTel (a warning in emergency calls)"},
     "Accept-Contact",
     accept_contact,
     .forms = INVITES,
     .warns = SOS_INVITES,
     .needs = MTSI},
    {{"invite.early-media", "TS 34.229-1 A.2.1", "P-Early-Media says supported"},
     "P-Early-Media",
     early_media,
     .forms = INVITES,
     .needs = OPTION_BIT(OPTION_EARLY_MEDIA)},
    {.check = NULL},
};
