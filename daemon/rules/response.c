/* The UE's responses (annex A.3.1; RFC 3261 8.2.6, 12.1.1). */
#include "rules/rule.h"
#include "sip/uri.h"

static bool same_via(const sip_via_t *a, const sip_via_t *b, bool any_transport)
{
    return (any_transport || string_is_nocase(a->v_protocol, b->v_protocol)) &&
           string_is_nocase(a->v_host, b->v_host) &&
           port_number(a->v_port, 0) == port_number(b->v_port, 0) &&
           (a->v_branch == b->v_branch || string_is_nocase(a->v_branch, b->v_branch));
}

static struct finding response_via(const struct rule_input *input)
{
    if (!input->request)
        return unobserved("the request was not seen");
    const sip_via_t *wanted = input->request->message->sip->sip_via;
    const sip_via_t *sent = input->sip->sip_via;
    /* A request that TCP did not take went again over UDP. */
    bool fell_back = input->transaction->request.latest_transport != input->request->flow.transport;
    for (; wanted && sent && same_via(wanted, sent, fell_back); sent = sent->v_next) {
        wanted = wanted->v_next;
        fell_back = false;
    }
    return judged(!wanted && !sent, header_text(input, input->request->message, "Via"),
                  header_text(input, input->message, "Via"));
}

static struct finding response_from(const struct rule_input *input)
{
    if (!input->request)
        return unobserved("the request was not seen");
    const sip_from_t *wanted = input->request->message->sip->sip_from;
    return must_be_party(input, input->sip->sip_from, wanted->a_url, wanted->a_tag);
}

static bool creates_dialog(const struct rule_input *input)
{
    const int status = message_status(input->message);
    return input->request && message_is_request(input->request->message, "INVITE") &&
           !input->request->message->sip->sip_to->a_tag && status > 100 && status < 300;
}

static struct finding response_to(const struct rule_input *input)
{
    if (!input->request)
        return unobserved("the request was not seen");
    const sip_to_t *wanted = input->request->message->sip->sip_to;
    if (!input->sip->sip_to->a_tag && message_status(input->message) > 100)
        return judged(false, "a To tag", message_header(input->message, "To"));
    const bool has_tag = !wanted->a_tag && creates_dialog(input) && input->dialog;
    return must_be_party(input, input->sip->sip_to, wanted->a_url,
                         has_tag ? input->dialog->response->sip->sip_to->a_tag : wanted->a_tag);
}

static struct finding solicited(const struct rule_input *input)
{
    if (input->request)
        return not_applicable();
    return resting_on(ASPECT_START,
                      resting_on(ASPECT_EVERY_MESSAGE,
                                 judged(false, "the Call-ID and CSeq of a request from the network",
                                        describe(input, "%s, %s", input->sip->sip_call_id->i_id,
                                                 header_text(input, input->message, "CSeq")))));
}

static struct finding one_final(const struct rule_input *input)
{
    if (!input->transaction)
        return not_applicable();
    const struct transmissions *final = transaction_final(input->transaction);
    const int status = message_status(input->message);
    /* A provisional response that was sent earlier may have been overtaken. */
    return (status < 200 ? doubted : judged)(
        !final, "no other response after the final one",
        final ? describe(input, "%d after %d", status, message_status(final->first.message))
              : describe(input, "%d", status));
}

static struct finding record_route(const struct rule_input *input)
{
    if (!creates_dialog(input))
        return not_applicable();
    return must_have_routes(input, "Record-Route",
                            message_items(input->home, input->request->message, "Record-Route"),
                            false);
}

static struct finding contact(const struct rule_input *input)
{
    if (!creates_dialog(input))
        return not_applicable();
    const sip_contact_t *sent = input->sip->sip_contact;
    const url_t *uri = sent ? sent->m_url : NULL;
    const uint16_t port = protected_server_port(input);
    const bool is_gruu = uri && uri_param(input->home, uri, "gr");
    return judged(uri && !sent->m_next && uri->url_type == url_sip &&
                      (is_gruu || !port || port_number(uri->url_port, SIP_PORT) == port),
                  port ? describe(input, "a GRUU, or one SIP URI with port %u", port)
                       : "one SIP URI",
                  header_text(input, input->message, "Contact"));
}

const struct rule response_rules[] = {
    {{"response.request", "RFC 3261 8.2.6.2", "A response has the Call-ID and CSeq of a request"},
     "CSeq",
     solicited,
     .forms = FORMS(FORM_RESPONSE)},
    {{"response.one-final", "RFC 3261 17.2.1, 17.2.2", "A request gets one final response"},
     NULL,
     one_final,
     .forms = FORMS(FORM_RESPONSE)},
    {{"response.via", "RFC 3261 8.2.6.2", "A response repeats the request's Via values, in order"},
     "Via",
     response_via,
     .forms = FORMS(FORM_RESPONSE)},
    {{"response.from", "RFC 3261 8.2.6.2", "A response repeats the request's From"},
     "From",
     response_from,
     .forms = FORMS(FORM_RESPONSE)},
    {{"response.to", "RFC 3261 8.2.6.2", "A response repeats the request's To, and has a tag"},
     "To",
     response_to,
     .forms = FORMS(FORM_RESPONSE)},
    {{"response.record-route", "RFC 3261 12.1.1; TS 34.229-1 A.3.1",
      "A response that begins a dialog repeats the INVITE's Record-Route"},
     "Record-Route",
     record_route,
     .forms = FORMS(FORM_RESPONSE)},
    {{"response.contact", "RFC 3261 12.1.1; TS 34.229-1 A.3.1",
      "A response that begins a dialog has the UE's Contact"},
     "Contact",
     contact,
     .forms = FORMS(FORM_RESPONSE)},
    {.check = NULL},
};
