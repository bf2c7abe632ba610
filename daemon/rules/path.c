/* How a message travelled: its bearer, its SAs and its ports, and the media of its call. */
#include "rules/conduct.h"
#include "rules/rule.h"
#include "sip/uri.h"

#include <stdio.h>

static const char *describe_path(const struct exam *exam)
{
    const struct flow *flow = &exam->seen->flow;
    const char *protection = exam->sas            ? say(exam, "on SA set %u", exam->sas->number)
                             : exam->seen->in_esp ? "in ESP of no agreed set"
                                                  : "in clear";
    return say(exam, "%s from port %u to port %u, %s", transport_names[flow->transport],
               flow->remote.port, flow->local.port, protection);
}

/* Without named bearers, only the address of the normal registration gives one away. */
static bool is_normal_address(const struct ledger *ledger, const struct addr *address)
{
    return addr_same_pdn(&ledger->registrations[BEARER_NORMAL].unprotected.remote, address);
}

static struct finding bearer(const struct exam *exam)
{
    const struct sighting *seen = exam->seen;
    const char *expected = say(exam, "the %s bearer", bearer_names[exam->bearer]);
    if (!seen->bearer_guessed)
        return judged(seen->bearer == exam->bearer, expected,
                      say(exam, "the %s bearer", bearer_names[seen->bearer]));
    if (exam->bearer == BEARER_NORMAL)
        return not_applicable();
    if (is_normal_address(exam->ledger, &seen->flow.remote))
        return judged(false, expected,
                      say(exam, "%s, the address of the normal registration",
                          addr_ip(&seen->flow.remote).text));
    return unobserved("the capture does not name its bearers");
}

static struct finding on_sas(const struct exam *exam)
{
    const struct agreement *agreement = exam->agreement;
    const struct sighting *seen = exam->seen;
    if (!exam->is_protected)
        return not_applicable();
    if (!agreement && exam->ue->is_foreign)
        return unobserved("the security agreement was not seen");
    if (!agreement || !agreement->has_sas)
        return judged(false,
                      say(exam, "the SAs of the %s registration", bearer_names[exam->bearer]),
                      say(exam, "%s; that registration has no SAs", describe_path(exam)));
    const bool answers = exam->form == FORM_CHALLENGE_ANSWER;
    const bool own_set =
        exam->sas == agreement || (!answers && exam->sas && exam->sas == exam->registration->old);
    /* On UDP everything leaves the client port. On TCP either connection will do. */
    const bool right_port = own_set && (seen->flow.transport == TRANSPORT_TCP ||
                                        seen->flow.local.port == exam->sas->sas.network.port_s);
    struct finding finding =
        judged(right_port,
               say(exam, "from port %u to port %u, on SA set %u", agreement->sas.ue.port_c,
                   agreement->sas.network.port_s, agreement->number),
               describe_path(exam));
    finding.gravity = answers && !own_set ? GRAVITY_FATAL : GRAVITY_NORMAL;
    return finding;
}

static struct finding on_new_sas(const struct exam *exam)
{
    const struct agreement *current = exam->agreement;
    if (!current || !exam->registration->old || !exam->sas || exam->form == FORM_CHALLENGE_ANSWER)
        return not_applicable();
    const bool crossed_the_200 = exam->seen->at <= current->last_confirmed + exam->ue->tolerance;
    return judged(exam->sas != exam->registration->old || crossed_the_200,
                  say(exam, "the new SA set %u", current->number), describe_path(exam));
}

static struct finding in_clear(const struct exam *exam)
{
    if (exam->is_protected)
        return not_applicable();
    return judged(!exam->seen->in_esp, "in clear, to the unprotected port", describe_path(exam));
}

static struct finding one_port(const struct exam *exam)
{
    const struct flow *flow = &exam->seen->flow;
    const bool is_invite = exam->form == FORM_ANONYMOUS_INVITE;
    if (!exam->is_anonymous || flow->transport != TRANSPORT_UDP)
        return not_applicable();
    const sip_t *invite = is_invite ? exam->sip : exam->call->invite.message->sip;
    const uint16_t via = port_number(invite->sip_via->v_port, SIP_PORT);
    const uint16_t contact =
        invite->sip_contact ? port_number(invite->sip_contact->m_url->url_port, SIP_PORT) : via;
    const bool via_counts = is_invite || exam->call->invite.flow.transport == TRANSPORT_UDP;
    return judged(flow->remote.port == contact && (!via_counts || via == contact),
                  "one port as the source and in the INVITE's Via and Contact",
                  say(exam, "source %u, Via %u, Contact %u", flow->remote.port, via, contact));
}

void exam_media(const struct ledger *ledger, const struct media_sighting *media,
                finding_listener *listener, void *context)
{
    const struct call *call = ledger_latest_call(ledger);
    if (!call || !call->is_emergency)
        return;
    /* The media of an ordinary call beside it cannot be told apart. */
    for (size_t i = 0; i < LEDGER_CALLS; i++)
        if (ledger->calls[i].invite.message && !ledger->calls[i].is_emergency &&
            !ledger->calls[i].ended)
            return;
    const bool normal_address = is_normal_address(ledger, &media->source);
    const bool wrong = normal_address || (!media->bearer_guessed && media->bearer == BEARER_NORMAL);
    char actual[160];
    snprintf(actual, sizeof actual, "RTP from %s, of the %s bearer",
             addr_hostport(&media->source).text,
             bearer_names[wrong ? BEARER_NORMAL : BEARER_EMERGENCY]);
    struct finding finding = judged(!wrong, "the emergency bearer", actual);
    if (!wrong && media->bearer_guessed)
        finding.result = RESULT_NOT_OBSERVED;
    listener(context, conduct_rule(CONDUCT_MEDIA_BEARER), &finding);
}

/* All of an emergency call's signalling must keep to its path, also where no step expects it. */
static struct finding in_any_call(const struct exam *exam, struct finding finding)
{
    const bool is_in_call =
        exam->call && message_same_call(exam->call->invite.message, exam->message);
    if (is_in_call && exam->call->is_emergency && finding.gravity == GRAVITY_NORMAL)
        finding.gravity = GRAVITY_BINDING;
    return is_in_call || exam->form != FORM_OTHER ? finding : not_applicable();
}

static struct finding keeps_bearer(const struct exam *exam)
{
    return in_any_call(exam, bearer(exam));
}

static struct finding keeps_sas(const struct exam *exam)
{
    return in_any_call(exam, on_sas(exam));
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
