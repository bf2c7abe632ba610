/* Requests inside a call (annexes A.2.4 to A.2.8), against the dialog as RFC 3261 12 keeps it. */
#include "rules/rule.h"
#include "sip/uri.h"

static const char unseen[] = "the start of the dialog was not seen";

/* A CANCEL, or the ACK to a refusal, belongs to its INVITE's transaction and not to a dialog. */
static const sip_t *copied_invite(const struct rule_input *input)
{
    const struct transmissions *final =
        input->request ? transaction_final(input->transaction) : NULL;
    const bool copies =
        input->form == FORM_CANCEL || (final && message_status(final->first.message) >= 300);
    return input->request && copies ? input->request->message->sip : NULL;
}

static bool is_caller(const struct rule_input *input)
{
    return input->call->invite.from_ue;
}

static struct finding request_uri(const struct rule_input *input)
{
    const url_t *sent = input->sip->sip_request->rq_url;
    if (copied_invite(input))
        return must_be_uri(input, sent, uri_of(input, copied_invite(input)->sip_request->rq_url));
    const struct dialog *dialog = input->dialog;
    if (!dialog)
        return unobserved(unseen);
    if (!dialog->target || !dialog->target->sip->sip_contact)
        return not_applicable();
    const sip_contact_t *former =
        dialog->former_target ? dialog->former_target->sip->sip_contact : NULL;
    const url_t *wanted = former && uri_equal(sent, former->m_url)
                              ? former->m_url
                              : dialog->target->sip->sip_contact->m_url;
    return resting_on(ASPECT_EVERY_MESSAGE, must_be_uri(input, sent, uri_of(input, wanted)));
}

static struct finding route(const struct rule_input *input)
{
    if (copied_invite(input))
        return must_have_routes(
            input, "Route", message_items(input->home, input->request->message, "Route"), false);
    if (!input->dialog)
        return unobserved(unseen);
    const struct message *recorded =
        is_caller(input) ? input->dialog->response : input->call->invite.message;
    return must_have_routes(input, "Route", message_items(input->home, recorded, "Record-Route"),
                            is_caller(input));
}

static struct finding from(const struct rule_input *input)
{
    if (!input->call || (!is_caller(input) && !input->dialog))
        return unobserved(unseen);
    const sip_t *invite = input->call->invite.message->sip;
    if (is_caller(input))
        return must_be_party(input, input->sip->sip_from, invite->sip_from->a_url,
                             invite->sip_from->a_tag);
    return must_be_party(input, input->sip->sip_from, invite->sip_to->a_url,
                         input->dialog->response->sip->sip_to->a_tag);
}

static struct finding to(const struct rule_input *input)
{
    const sip_to_t *sent = input->sip->sip_to;
    if (!input->call)
        return unobserved(unseen);
    const sip_t *invite = input->call->invite.message->sip;
    if (!is_caller(input))
        return must_be_party(input, sent, invite->sip_from->a_url, invite->sip_from->a_tag);
    const sip_t *copied = copied_invite(input);
    if (copied && input->form == FORM_CANCEL && !copied->sip_to->a_tag && sent->a_tag)
        return judged(false, "no To tag, as in the INVITE", sent->a_tag);
    const sip_t *tagged = !copied ? (input->dialog ? input->dialog->response->sip : NULL)
                          : input->form == FORM_CANCEL
                              ? copied
                              : transaction_final(input->transaction)->first.message->sip;
    if (!tagged)
        return resting_on(ASPECT_EVERY_MESSAGE,
                          judged(false, "no such request before a response has begun a dialog",
                                 message_header(input->message, "To")));
    return must_be_party(input, sent, invite->sip_to->a_url, tagged->sip_to->a_tag);
}

static struct finding call_id(const struct rule_input *input)
{
    const char *sent = input->sip->sip_call_id->i_id;
    if (!input->call)
        return resting_on(ASPECT_START, resting_on(ASPECT_EVERY_MESSAGE,
                                                   judged(false, "the Call-ID of a call", sent)));
    const char *wanted = input->call->invite.message->sip->sip_call_id->i_id;
    return judged(string_is(sent, wanted), wanted, sent);
}

static bool is_number_used(const struct rule_input *input, uint32_t number)
{
    const struct transactions *list = &input->history->transactions;
    for (size_t i = 0; i < list->count; i++) {
        const struct observed_message *request = &list->items[i]->request.first;
        if (request->from_ue && request->message->sip->sip_cseq->cs_seq == number &&
            message_same_call(request->message, input->call->invite.message) &&
            call_dialog_of(input->call, request) == input->dialog)
            return true;
    }
    return false;
}

/* A UE may count through all the dialogs of a call. */
static bool is_next_number(const struct rule_input *input, uint32_t number)
{
    bool is_next = false;
    for (size_t i = 0; i < input->call->dialog_count; i++)
        is_next = is_next || number == input->call->dialogs[i]->ue_cseq + 1;
    return is_next && number > input->dialog->ue_cseq;
}

static struct finding cseq(const struct rule_input *input)
{
    const struct dialog *dialog = input->dialog;
    const uint32_t sent = input->sip->sip_cseq->cs_seq;
    const char *actual = describe(input, "%u", sent);
    if (input->request) {
        const sip_t *invite = input->request->message->sip;
        const uint32_t wanted = invite->sip_cseq->cs_seq;
        /* The steps of a case see to the first INVITE. */
        if (input->form == FORM_ACK && sent == wanted && invite->sip_to->a_tag &&
            !transaction_final(input->transaction))
            return resting_on(ASPECT_EVERY_MESSAGE,
                              doubted(false, "that of a re-INVITE that has its final response",
                                      describe(input, "%u, which has none yet", sent)));
        return resting_on(
            ASPECT_EVERY_MESSAGE,
            judged(sent == wanted, describe(input, "%u, as in the INVITE", wanted), actual));
    }
    if (!dialog)
        return unobserved(unseen);
    if (!dialog->has_ue_cseq)
        return not_applicable();
    const uint32_t first =
        is_caller(input) ? input->call->invite.message->sip->sip_cseq->cs_seq : 0;
    const char *expected = describe(input, "%u", dialog->ue_cseq + 1);
    /* A request whose first copy was lost may be overtaken by the next. */
    if (sent <= dialog->ue_cseq)
        return judged(input->form != FORM_BYE && sent > first && !is_number_used(input, sent),
                      expected, actual);
    const bool owes_prack =
        input->form != FORM_PRACK && dialog->reliable &&
        dialog->reliable->sip->sip_rseq->rs_response > dialog->acknowledged_rseq;
    const bool may_follow_a_loss =
        (owes_prack || dialog->sdp.ue.awaits_resources) && sent == dialog->ue_cseq + 2;
    /* Annex A checks the step by one in BYE alone. */
    const bool is_checked = input->form == FORM_BYE && !dialog->sdp.ue.awaits_resources;
    return resting_on(ASPECT_EVERY_MESSAGE, (is_checked ? judged : doubted)(
                                                is_next_number(input, sent) ||
                                                    (may_follow_a_loss && input->form != FORM_BYE),
                                                expected, actual));
}

static struct finding sent_by(const struct rule_input *input)
{
    if (!input->call)
        return unobserved(unseen);
    if (!is_caller(input))
        return not_applicable();
    const sip_via_t *first = input->call->invite.message->sip->sip_via;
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
    if (!input->call || !is_caller(input))
        return not_applicable();
    const struct message *invite =
        input->request ? input->request->message : input->call->invite.message;
    const char *sent = input->sip->sip_via->v_branch;
    const bool copies = copied_invite(input);
    return judged(string_is_nocase(sent, invite->sip->sip_via->v_branch) == copies,
                  copies ? "the INVITE's branch" : "a branch other than the INVITE's", sent);
}

static struct finding rack(const struct rule_input *input)
{
    const struct dialog *dialog = input->dialog;
    const char *actual = message_header(input->message, "RAck");
    if (!input->call)
        return unobserved(unseen);
    if (!dialog || !dialog->reliable)
        return resting_on(
            ASPECT_EVERY_MESSAGE,
            judged(false, "no PRACK without a reliable provisional response", actual));
    const unsigned long rseq = dialog->reliable->sip->sip_rseq->rs_response;
    const uint32_t number = dialog->reliable->sip->sip_cseq->cs_seq;
    const sip_rack_t *sent = input->sip->sip_rack;
    return resting_on(ASPECT_EVERY_MESSAGE,
                      judged(sent && sent->ra_response == rseq && sent->ra_cseq == number &&
                                 sent->ra_method == sip_method_invite,
                             describe(input, "%lu %u INVITE", rseq, number), actual));
}

const struct rule dialog_rules[] = {
    {{"dialog.request-uri", "TS 34.229-1 A.2.7, A.2.8; RFC 3261 12.2.1.1",
      "The Request-URI is the network's latest Contact"},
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
     .warns = FORMS(FORM_PRACK) | UPDATES | FORMS(FORM_IN_CALL)},
    {{"dialog.branch", "RFC 3261 8.1.1.7, 17.1.1.3",
      "Only CANCEL and the ACK to a refusal reuse the INVITE's branch"},
     "Via",
     branch,
     .forms = IN_DIALOG},
    {{"prack.rack", "RFC 3262 7.2", "RAck names the reliable response"},
     "RAck",
     rack,
     .forms = FORMS(FORM_PRACK)},
    {.check = NULL},
};
