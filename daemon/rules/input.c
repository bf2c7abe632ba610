#include "rules/input.h"

#include "sms/sms.h"

/* The network's short message that a report names best: by In-Reply-To, then by RP reference. */
static const struct transaction *delivery_of(const struct rule_input *input)
{
    const struct transactions *list = &input->history->transactions;
    const struct transaction *best = NULL;
    int best_rank = -1;
    struct sms report;
    const bool is_readable = sms_decode(input->message->body, &report, NULL) != SMS_BAD_RP;
    for (size_t i = list->count; i-- > 0;) {
        const struct observed_message *request = &list->items[i]->request.first;
        struct sms sent;
        if (request->from_ue || !message_is_request(request->message, "MESSAGE") ||
            sms_decode(request->message->body, &sent, NULL) == SMS_BAD_RP ||
            sent.rp_type != RP_DATA_TO_UE)
            continue;
        const int rank = 2 * string_is(message_header(input->message, "In-Reply-To"),
                                       request->message->sip->sip_call_id->i_id) +
                         (is_readable && sent.rp_reference == report.rp_reference);
        best = rank > best_rank ? list->items[i] : best;
        best_rank = rank > best_rank ? rank : best_rank;
    }
    return best;
}

static const struct transaction *invite_of(const struct rule_input *input)
{
    const struct transactions *list = &input->history->transactions;
    const struct message *invite = input->call->invite.message;
    const struct transaction *named =
        transactions_find(list, true, "INVITE", invite, input->sip->sip_cseq);
    return named ? named : transactions_find(list, true, "INVITE", invite, NULL);
}

static void find_context(struct rule_input *input)
{
    const struct history *history = input->history;
    const uint32_t form = FORMS(input->form);
    if (form & (IN_DIALOG | FORMS(FORM_RESPONSE) | FORMS(FORM_COPY)))
        input->call = history_call_of(history, input->message);
    /* A wrong Call-ID or tag is then a finding, not a reason to judge nothing. */
    if (!input->call && form & IN_DIALOG && !(input->seen->unseen & ASPECT_BIT(ASPECT_START)))
        input->call =
            history_open_call(history) ? history_open_call(history) : history_latest_call(history);
    if (input->call)
        input->dialog = call_dialog_of(input->call, input->seen);
    if (input->call && !input->dialog)
        input->dialog = call_main_dialog(input->call);
    if (input->form == FORM_COPY)
        input->earlier = transactions_earlier_copy(&history->transactions, input->seen);
    else if (input->form == FORM_RESPONSE)
        input->transaction = transaction_of(&history->transactions, input->seen);
    else if (input->form == FORM_DELIVERY_REPORT)
        input->transaction = delivery_of(input);
    else if (input->call && form & ACK_AND_CANCEL)
        input->transaction = invite_of(input);
    input->request = input->transaction ? &input->transaction->request.first : NULL;
}

static enum bearer proper_bearer(const struct rule_input *input)
{
    if (input->earlier)
        return input->earlier->placement.bearer;
    if (form_is_invite(input->form))
        return input->form == FORM_ORDINARY_INVITE ? BEARER_NORMAL : BEARER_EMERGENCY;
    if (input->call)
        return input->call->placement.bearer;
    return input->request ? input->request->bearer : history_purpose(input->history, input->seen);
}

static void find_security(struct rule_input *input)
{
    const struct registration *registration = &input->history->registrations[input->bearer];
    input->is_anonymous = input->form == FORM_ANONYMOUS_INVITE ||
                          (input->call && input->call->placement.is_anonymous);
    const bool begins = input->form == FORM_REGISTER || input->form == FORM_MAC_FAILURE ||
                        input->form == FORM_RESYNC;
    const bool stays_protected =
        input->form != FORM_REGISTER && registration->current && input->seen->in_esp;
    const bool is_giba = uses_giba(input->history, input->ue, input->message, input->bearer);
    input->options &= is_giba ? ~OPTION_BIT(OPTION_IMS_SECURITY) : ~(option_set)0;
    input->sas = history_sas_of(input->history, input->seen);
    input->is_protected = input->earlier
                              ? input->earlier->placement.is_protected
                              : !is_giba && !input->is_anonymous && (!begins || stays_protected);
    input->registration = registration->first && !input->is_anonymous ? registration : NULL;
    if (input->is_protected)
        input->agreement =
            input->form == FORM_CHALLENGE_ANSWER ? registration->pending : registration->current;
}

void rule_input_complete(struct rule_input *input, enum bearer bearer)
{
    input->options = input->ue->options;
    if (message_is_complete(input->message))
        find_context(input);
    input->bearer = bearer == BEARER_COUNT ? proper_bearer(input) : bearer;
    find_security(input);
}
