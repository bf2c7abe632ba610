/* How a message travelled: its bearer, its SAs and its ports, and the media of its call. */
#include "rules/rule.h"
#include "rules/sequence.h"
#include "sip/uri.h"

#include <stdio.h>

static const char *describe_path(const struct rule_input *input)
{
    const struct flow *flow = &input->seen->flow;
    const char *protection = input->sas ? describe(input, "on SA set %u", input->sas->number)
                             : input->seen->in_esp ? "in ESP of no agreed set"
                                                   : "in clear";
    return describe(input, "%s from port %u to port %u, %s", transport_names[flow->transport],
                    flow->remote.port, flow->local.port, protection);
}

/* Without named bearers, only the address of the normal registration gives one away. */
static bool is_normal_address(const struct history *history, const struct addr *address)
{
    return addr_same_pdn(&history->registrations[BEARER_NORMAL].unprotected.remote, address);
}

static struct finding bearer(const struct rule_input *input)
{
    const struct observed_message *seen = input->seen;
    const char *expected = describe(input, "the %s bearer", bearer_names[input->bearer]);
    if (!(seen->unseen & ASPECT_BIT(ASPECT_BEARER)))
        return judged(seen->bearer == input->bearer, expected,
                      describe(input, "the %s bearer", bearer_names[seen->bearer]));
    if (input->bearer == BEARER_NORMAL)
        return not_applicable();
    if (is_normal_address(input->history, &seen->flow.remote))
        return judged(false, expected,
                      describe(input, "%s, the address of the normal registration",
                               addr_ip(&seen->flow.remote).text));
    return unobserved("the capture does not name its bearers");
}

static struct finding on_sas(const struct rule_input *input)
{
    const struct agreement *agreement = input->agreement;
    const struct observed_message *seen = input->seen;
    if (!input->is_protected)
        return not_applicable();
    if (!agreement && input->ue->is_foreign)
        return unobserved("the security agreement was not seen");
    if (!agreement || !agreement->has_sas)
        return judged(
            false, describe(input, "the SAs of the %s registration", bearer_names[input->bearer]),
            describe(input, "%s; that registration has no SAs", describe_path(input)));
    const bool answers = input->form == FORM_CHALLENGE_ANSWER;
    const bool own_set = input->sas == agreement ||
                         (!answers && input->sas && input->sas == input->registration->old);
    /* On UDP everything leaves the client port. On TCP either connection will do. */
    const bool right_port = own_set && (seen->flow.transport == TRANSPORT_TCP ||
                                        seen->flow.local.port == input->sas->sas.network.port_s);
    struct finding finding =
        judged(right_port,
               describe(input, "from port %u to port %u, on SA set %u", agreement->sas.ue.port_c,
                        agreement->sas.network.port_s, agreement->number),
               describe_path(input));
    finding.gravity = answers && !own_set ? GRAVITY_FATAL : GRAVITY_NORMAL;
    return finding;
}

static struct finding on_new_sas(const struct rule_input *input)
{
    const struct agreement *current = input->agreement;
    if (!current || !input->registration->old || !input->sas ||
        input->form == FORM_CHALLENGE_ANSWER)
        return not_applicable();
    const bool crossed_the_200 = input->seen->at <= current->last_confirmed + input->ue->tolerance;
    return judged(input->sas != input->registration->old || crossed_the_200,
                  describe(input, "the new SA set %u", current->number), describe_path(input));
}

static struct finding in_clear(const struct rule_input *input)
{
    if (input->is_protected)
        return not_applicable();
    return judged(!input->seen->in_esp, "in clear, to the unprotected port", describe_path(input));
}

static struct finding one_port(const struct rule_input *input)
{
    const struct flow *flow = &input->seen->flow;
    const bool is_invite = input->form == FORM_ANONYMOUS_INVITE;
    if (!input->is_anonymous || flow->transport != TRANSPORT_UDP)
        return not_applicable();
    const sip_t *invite = is_invite ? input->sip : input->call->invite.message->sip;
    const uint16_t via = port_number(invite->sip_via->v_port, SIP_PORT);
    const uint16_t contact =
        invite->sip_contact ? port_number(invite->sip_contact->m_url->url_port, SIP_PORT) : via;
    const bool via_counts = is_invite || input->call->invite.flow.transport == TRANSPORT_UDP;
    return judged(
        flow->remote.port == contact && (!via_counts || via == contact),
        "one port as the source and in the INVITE's Via and Contact",
        describe(input, "source %u, Via %u, Contact %u", flow->remote.port, via, contact));
}

void rules_apply_to_media(const struct history *history, const struct observed_media *media,
                          finding_listener *listener, void *context)
{
    const struct call *call = history_latest_call(history);
    if (!call || !call->is_emergency)
        return;
    /* The media of an ordinary call beside it cannot be told apart. */
    for (size_t i = 0; i < HISTORY_CALLS; i++)
        if (history->calls[i].invite.message && !history->calls[i].is_emergency &&
            !history->calls[i].ended)
            return;
    const bool normal_address = is_normal_address(history, &media->source);
    const bool wrong = normal_address || (!(media->unseen & ASPECT_BIT(ASPECT_BEARER)) &&
                                          media->bearer == BEARER_NORMAL);
    char actual[160];
    snprintf(actual, sizeof actual, "RTP from %s, of the %s bearer",
             addr_hostport(&media->source).text,
             bearer_names[wrong ? BEARER_NORMAL : BEARER_EMERGENCY]);
    struct finding finding = judged(!wrong, "the emergency bearer", actual);
    if (!wrong && (media->unseen & ASPECT_BIT(ASPECT_BEARER)))
        finding.result = RESULT_NOT_OBSERVED;
    listener(context, sequence_rule(RULE_MEDIA_BEARER), &finding);
}

/* All of an emergency call's signalling must keep to its path, also where no step expects it. */
static struct finding in_any_call(const struct rule_input *input, struct finding finding)
{
    const bool is_in_call =
        input->call && message_same_call(input->call->invite.message, input->message);
    if (is_in_call && input->call->is_emergency && finding.gravity == GRAVITY_NORMAL)
        finding.gravity = GRAVITY_BINDING;
    return is_in_call || input->form != FORM_OTHER ? finding : not_applicable();
}

static struct finding keeps_bearer(const struct rule_input *input)
{
    return in_any_call(input, bearer(input));
}

static struct finding keeps_sas(const struct rule_input *input)
{
    return in_any_call(input, on_sas(input));
}

const struct rule path_rules[] = {
    {{"path.bearer", "TS 24.229 L.2.2.6, B.2.2.6",
      "Emergency signalling uses the emergency bearer, and other signalling the normal one"},
     NULL,
     keeps_bearer,
     .forms = MESSAGES | FORMS(FORM_OTHER)},
    {{"path.protected", "TS 33.203 7.1",
      "A message of a registered UE uses that registration's SAs and ports"},
     NULL,
     keeps_sas,
     .forms = MESSAGES | FORMS(FORM_OTHER)},
    {{"path.new-sas", "TS 33.203 7.4.1a; TS 24.229 5.1.1.5.1",
      "After re-authentication, new transactions use the new SAs"},
     NULL,
     on_new_sas,
     .forms = REQUESTS & ~FORMS(FORM_ACK)},
    {{"path.unprotected", "TS 24.229 4.2B, 5.1.6.8.2",
      "A first REGISTER and an unregistered call use the unprotected port"},
     NULL,
     in_clear,
     .forms = MESSAGES},
    {{"path.one-port", "TS 24.229 5.1.6.8.2",
      "An unregistered call is sent from the port on which it receives"},
     NULL,
     one_port,
     .forms = MESSAGES},
    {.check = NULL},
};
