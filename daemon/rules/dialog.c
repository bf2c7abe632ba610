/* Requests inside a call (annexes A.2.4 to A.2.8), and the UE's responses (A.3.1). */
#include "rules/rule.h"
#include "sip/params.h"
#include "sip/uri.h"

static const char unseen[] = "the start of the dialog was not seen";

static bool has_dialog(const struct rule_input *input)
{
    return input->call && input->call->answer;
}

static const sip_t *invite_of(const struct rule_input *input)
{
    return input->call->invite.message->sip;
}

/* The ACK to a refusal belongs to the INVITE's own transaction. */
static bool acknowledges_refusal(const struct rule_input *input)
{
    return input->form == FORM_ACK && message_status(input->call->answer) >= 300;
}

static struct finding request_uri(const struct rule_input *input)
{
    if (!has_dialog(input))
        return unobserved(unseen);
    const sip_contact_t *remote = input->call->answer->sip->sip_contact;
    const url_t *wanted = acknowledges_refusal(input) ? invite_of(input)->sip_request->rq_url
                          : remote                    ? remote->m_url
                                                      : NULL;
    return wanted ? must_be_uri(input, input->sip->sip_request->rq_url, uri_of(input, wanted))
                  : not_applicable();
}

static struct finding route(const struct rule_input *input)
{
    if (!has_dialog(input))
        return unobserved(unseen);
    const bool refusal = acknowledges_refusal(input);
    const char *const *set = refusal
                                 ? message_items(input->home, input->call->invite.message, "Route")
                                 : message_items(input->home, input->call->answer, "Record-Route");
    size_t count = 0;
    while (set[count])
        count++;
    const sip_route_t *sent = input->sip->sip_route;
    const char *expected = count ? "" : "no Route";
    bool same = true;
    for (size_t i = 0; i < count; i++, sent = sent ? sent->r_next : NULL) {
        const char *entry = set[refusal ? i : count - 1 - i];
        const url_t *uri = address_uri(input, entry);
        expected = describe(input, "%s%s%s", expected, i ? ", " : "", entry);
        same = same && sent && uri_equal(sent->r_url, uri) &&
               url_has_param(sent->r_url, "lr") == url_has_param(uri, "lr");
    }
    return judged(same && !sent, expected, header_text(input, input->message, "Route"));
}

static struct finding same_party(const struct rule_input *input, const sip_from_t *sent,
                                 const url_t *uri, const char *tag)
{
    return judged(
        uri_equal(sent->a_url, uri) && (!tag || string_is_nocase(sent->a_tag, tag)),
        describe(input, "<%s>, tag %s", uri_of(input, uri), or_absent(tag)),
        describe(input, "<%s>, tag %s", uri_of(input, sent->a_url), or_absent(sent->a_tag)));
}

static struct finding from(const struct rule_input *input)
{
    if (!has_dialog(input))
        return unobserved(unseen);
    const sip_from_t *local = invite_of(input)->sip_from;
    return same_party(input, input->sip->sip_from, local->a_url, local->a_tag);
}

static struct finding to(const struct rule_input *input)
{
    if (!has_dialog(input))
        return unobserved(unseen);
    return same_party(input, input->sip->sip_to, invite_of(input)->sip_to->a_url,
                      input->call->answer->sip->sip_to->a_tag);
}

static struct finding call_id(const struct rule_input *input)
{
    if (!has_dialog(input))
        return unobserved(unseen);
    return judged(message_same_call(input->message, input->call->invite.message),
                  invite_of(input)->sip_call_id->i_id, input->sip->sip_call_id->i_id);
}

static struct finding cseq(const struct rule_input *input)
{
    if (!has_dialog(input))
        return unobserved(unseen);
    const uint32_t sent = input->sip->sip_cseq->cs_seq;
    const uint32_t first = invite_of(input)->sip_cseq->cs_seq;
    const char *actual = describe(input, "%u", sent);
    if (input->form == FORM_ACK) {
        const uint32_t wanted = input->call->invite_cseq;
        return judged(sent == wanted, describe(input, "%u, as in the INVITE", wanted), actual);
    }
    /* An UPDATE that the UE still owed may have been lost on the way. */
    const bool may_follow_a_loss = sent > input->call->ue_cseq && input->call->offer &&
                                   sdp_awaits_resources(input->call->offer);
    if (input->form == FORM_BYE)
        return (may_follow_a_loss ? doubted : judged)(
            sent == input->call->ue_cseq + 1, describe(input, "%u", input->call->ue_cseq + 1),
            actual);
    /* PRACK and UPDATE may overtake each other. */
    return judged(sent > first && sent != input->call->ue_cseq,
                  describe(input, "a new number above %u", first), actual);
}

static struct finding sent_by(const struct rule_input *input)
{
    if (!has_dialog(input))
        return unobserved(unseen);
    const sip_via_t *first = invite_of(input)->sip_via;
    const sip_via_t *via = input->sip->sip_via;
    /* An unprotected connection may come from any port, and Via may say so. */
    const bool any_port =
        !input->is_protected && (input->seen->flow.transport == TRANSPORT_TCP ||
                                 input->call->invite.flow.transport == TRANSPORT_TCP);
    const unsigned wanted = port_number(first->v_port, SIP_PORT);
    const unsigned port = port_number(via->v_port, SIP_PORT);
    const bool same_host = uri_equal(url_format(input->home, "sip:%s", first->v_host),
                                     url_format(input->home, "sip:%s", via->v_host));
    return judged(same_host && (any_port || port == wanted),
                  describe(input, "%s:%u", first->v_host, wanted),
                  describe(input, "%s:%u", via->v_host, port));
}

static struct finding branch(const struct rule_input *input)
{
    if (!has_dialog(input) || input->call->invite_cseq != invite_of(input)->sip_cseq->cs_seq)
        return not_applicable();
    const char *sent = input->sip->sip_via->v_branch;
    const bool same = string_is_nocase(sent, invite_of(input)->sip_via->v_branch);
    const bool refusal = acknowledges_refusal(input);
    return judged(same == refusal,
                  refusal ? "the INVITE's branch" : "a branch other than the INVITE's", sent);
}

static struct finding rack(const struct rule_input *input)
{
    if (!input->call || !input->call->reliable)
        return unobserved("no reliable provisional response was seen");
    const unsigned long rseq = input->call->reliable->sip->sip_rseq->rs_response;
    const uint32_t number = invite_of(input)->sip_cseq->cs_seq;
    const sip_rack_t *sent = input->sip->sip_rack;
    return judged(sent && sent->ra_response == rseq && sent->ra_cseq == number &&
                      sent->ra_method == sip_method_invite,
                  describe(input, "%lu %u INVITE", rseq, number),
                  message_header(input->message, "RAck"));
}

static bool same_via(const sip_via_t *a, const sip_via_t *b)
{
    return string_is_nocase(a->v_protocol, b->v_protocol) &&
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
    for (; wanted && sent && same_via(wanted, sent); sent = sent->v_next)
        wanted = wanted->v_next;
    return judged(!wanted && !sent, header_text(input, input->request->message, "Via"),
                  header_text(input, input->message, "Via"));
}

static struct finding response_from(const struct rule_input *input)
{
    if (!input->request)
        return unobserved("the request was not seen");
    const sip_from_t *wanted = input->request->message->sip->sip_from;
    return same_party(input, input->sip->sip_from, wanted->a_url, wanted->a_tag);
}

static struct finding response_to(const struct rule_input *input)
{
    if (!input->request)
        return unobserved("the request was not seen");
    const sip_to_t *wanted = input->request->message->sip->sip_to;
    if (!input->sip->sip_to->a_tag && message_status(input->message) > 100)
        return judged(false, "a To tag", message_header(input->message, "To"));
    return same_party(input, input->sip->sip_to, wanted->a_url, wanted->a_tag);
}

const struct rule dialog_rules[] = {
    {{"dialog.request-uri", "TS 34.229-1 A.2.7, A.2.8; RFC 3261 12.2.1.1",
      "The Request-URI is the network's Contact"},
     NULL,
     request_uri,
     .forms = IN_DIALOG},
    {{"dialog.route", "TS 34.229-1 A.2.7, A.2.8; RFC 3261 12.2.1.1",
      "Route is the Record-Route, reversed"},
     "Route",
     route,
     .forms = IN_DIALOG},
    {{"dialog.from", "TS 34.229-1 A.2.7, A.2.8; RFC 3261 12.2.1.1",
      "From and its tag are those of the INVITE"},
     "From",
     from,
     .forms = IN_DIALOG},
    {{"dialog.to", "TS 34.229-1 A.2.7, A.2.8; RFC 3261 12.2.1.1",
      "To is that of the INVITE, with the network's tag"},
     "To",
     to,
     .forms = IN_DIALOG},
    {{"dialog.call-id", "TS 34.229-1 A.2.7, A.2.8; RFC 3261 12.2.1.1",
      "The Call-ID is that of the INVITE"},
     "Call-ID",
     call_id,
     .forms = IN_DIALOG},
    {{"dialog.cseq", "TS 34.229-1 A.2.7, A.2.8; RFC 3261 12.2.1.1",
      "CSeq rises by one; ACK repeats that of the INVITE"},
     "CSeq",
     cseq,
     .forms = IN_DIALOG},
    {{"dialog.sent-by", "TS 34.229-1 A.2.7, A.2.8", "Via has the address and port of the INVITE's"},
     "Via",
     sent_by,
     .forms = IN_DIALOG,
     .warns = FORMS(FORM_PRACK) | UPDATES},
    {{"dialog.branch", "RFC 3261 8.1.1.7, 17.1.1.3",
      "Only the ACK to a refusal reuses the INVITE's branch"},
     "Via",
     branch,
     .forms = IN_DIALOG},
    {{"prack.rack", "RFC 3262 7.2", "RAck names the reliable response"},
     "RAck",
     rack,
     .forms = FORMS(FORM_PRACK)},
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
    {.check = NULL},
};
