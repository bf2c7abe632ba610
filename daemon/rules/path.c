/* How a message travelled: its bearer, its SAs and its ports. */
#include "rules/rule.h"
#include "sip/uri.h"

static const char *describe_path(const struct rule_input *input)
{
    const struct flow *flow = &input->seen->flow;
    const char *protection = input->sas ? describe(input, "on SA set %u", input->sas->number)
                             : input->seen->in_esp ? "in ESP of no agreed set"
                                                   : "in clear";
    return describe(input, "%s from port %u to port %u, %s", transport_names[flow->transport],
                    flow->remote.port, flow->local.port, protection);
}

static struct finding bearer(const struct rule_input *input)
{
    const struct observed_message *seen = input->seen;
    const char *expected = describe(input, "the %s bearer", bearer_names[input->bearer]);
    const bool is_guessed = seen->unseen & ASPECT_BIT(ASPECT_BEARER);
    if (is_guessed && input->bearer == BEARER_NORMAL)
        return not_applicable();
    if (is_guessed && history_is_normal_address(input->history, &seen->flow.remote))
        return resting_on(ASPECT_ADDRESSES,
                          judged(false, expected,
                                 describe(input, "%s, the address of the normal registration",
                                          addr_ip(&seen->flow.remote).text)));
    return resting_on(ASPECT_BEARER,
                      judged(seen->bearer == input->bearer, expected,
                             describe(input, "the %s bearer", bearer_names[seen->bearer])));
}

/* A copy may stay on the SAs of the first, or move on to later ones of the same registration. */
static const struct agreement *set_for_copy(const struct rule_input *input)
{
    const struct registration *registration = input->registration;
    const struct agreement *first = history_sas_of(input->history, &input->earlier->first);
    if (!first || !registration || first->bearer != input->bearer)
        return input->agreement;
    const bool is_later = input->sas && input->sas->number > first->number &&
                          (input->sas == registration->current || input->sas == registration->old);
    return is_later ? input->sas : first;
}

/* The UE may not yet have had the 200 that established the current SAs. */
static bool crossed_the_200(const struct rule_input *input)
{
    return input->agreement &&
           input->seen->at <= input->agreement->last_confirmed + input->ue->tolerance;
}

/* The old SAs stay for what began on them (TS 33.203 7.4.1a). `path.new-sas` has new requests. */
static bool may_stay_on_old_sas(const struct rule_input *input)
{
    if (!input->sas || !input->registration || input->sas != input->registration->old)
        return false;
    const bool follows_request = message_status(input->message)
                                     ? !crossed_the_200(input)
                                     : (FORMS(input->form) & ACK_AND_CANCEL) != 0;
    const struct observed_message *before = input->earlier    ? &input->earlier->first
                                            : follows_request ? input->request
                                                              : NULL;
    const struct agreement *used = before ? history_sas_of(input->history, before) : NULL;
    return !used || used->bearer != input->sas->bearer || used->number <= input->sas->number;
}

static struct finding on_sas(const struct rule_input *input)
{
    const struct agreement *agreement = input->earlier ? set_for_copy(input) : input->agreement;
    const struct observed_message *seen = input->seen;
    if (!input->is_protected)
        return not_applicable();
    if (!agreement || !agreement->has_sas) {
        const struct finding finding = judged(
            false, describe(input, "the SAs of the %s registration", bearer_names[input->bearer]),
            describe(input, "%s; that registration has no SAs", describe_path(input)));
        return agreement ? finding : resting_on(ASPECT_START, finding);
    }
    const bool answers = input->form == FORM_CHALLENGE_ANSWER;
    const bool own_set = input->sas == agreement || (!answers && may_stay_on_old_sas(input));
    /* On UDP everything leaves the client port. On TCP either connection will do. */
    const bool right_port = own_set && (seen->flow.transport == TRANSPORT_TCP ||
                                        seen->flow.local.port == input->sas->sas.network.port_s);
    /* RFC 3261 18.2.2. The other connection is right only once this one has closed. */
    const struct observed_message *request = !message_status(input->message) ? NULL
                                             : input->earlier ? &input->earlier->first
                                                              : input->request;
    if (right_port && request && request->flow.transport == TRANSPORT_TCP &&
        history_sas_of(input->history, request) == input->sas &&
        request->flow.local.port != seen->flow.local.port)
        return doubted(false, "the connection on which the request came", describe_path(input));
    struct finding finding =
        judged(right_port,
               describe(input, "from port %u to port %u, on SA set %u", agreement->sas.ue.port_c,
                        agreement->sas.network.port_s, agreement->number),
               describe_path(input));
    finding.gravity = answers && !own_set ? GRAVITY_FATAL : GRAVITY_BINDING;
    return finding;
}

static struct finding on_new_sas(const struct rule_input *input)
{
    const struct agreement *current = input->agreement;
    if (!current || !input->registration->old || !input->sas ||
        input->form == FORM_CHALLENGE_ANSWER)
        return not_applicable();
    return judged(input->sas != input->registration->old || crossed_the_200(input),
                  describe(input, "the new SA set %u", current->number), describe_path(input));
}

static bool was_protected_port(const struct rule_input *input, uint16_t port)
{
    const struct agreements *agreements = &input->history->agreements;
    bool was = false;
    for (size_t i = 0; i < agreements->count; i++) {
        const struct sa_side *side = &agreements->items[i]->sas.ue;
        was = was || (addr_same_ip(&side->ip, &input->seen->flow.remote) &&
                      (port == side->port_c || port == side->port_s));
    }
    return was;
}

static struct finding in_clear(const struct rule_input *input)
{
    const struct flow *flow = &input->seen->flow;
    if (input->is_protected)
        return not_applicable();
    const sip_contact_t *contact = input->sip->sip_contact;
    /* A connection may come from any port, so Contact says where the UE listens. */
    const uint16_t port = flow->transport == TRANSPORT_UDP ? flow->remote.port
                          : contact ? port_number(contact->m_url->url_port, SIP_PORT)
                                    : SIP_PORT;
    if (input->is_anonymous && !input->seen->in_esp && was_protected_port(input, port))
        return judged(false, "a port that Security-Client did not offer as a protected one",
                      describe(input, "port %u", port));
    return judged(!input->seen->in_esp, "in clear, to the unprotected port", describe_path(input));
}

static struct finding one_port(const struct rule_input *input)
{
    const struct flow *flow = &input->seen->flow;
    const bool is_invite = !input->call;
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

#define TRAVELLED (MESSAGES | FORMS(FORM_COPY))
#define PROTECTION_AND_PORTS (ASPECT_BIT(ASPECT_PROTECTION) | ASPECT_BIT(ASPECT_ADDRESSES))

const struct rule path_rules[] = {
    {{"path.bearer", "TS 24.229 L.2.2.6, B.2.2.6",
      "Emergency signalling uses the emergency bearer, and other signalling the normal one"},
     NULL,
     bearer,
     .forms = TRAVELLED,
     .gravity = GRAVITY_BINDING},
    {{"path.protected", "TS 33.203 7.1",
      "A message of a registered UE uses that registration's SAs and ports"},
     NULL,
     on_sas,
     .forms = TRAVELLED | FORMS(FORM_OTHER),
     .warns = FORMS(FORM_OTHER),
     .rests_on = PROTECTION_AND_PORTS},
    {{"path.new-sas", "TS 33.203 7.4.1a; TS 24.229 5.1.1.5.1",
      "After re-authentication, new transactions use the new SAs"},
     NULL,
     on_new_sas,
     .forms = REQUESTS & ~ACK_AND_CANCEL,
     .rests_on = PROTECTION_AND_PORTS},
    {{"path.unprotected", "TS 24.229 4.2B, 5.1.6.8.2",
      "A first REGISTER and an unregistered call use the unprotected port"},
     NULL,
     in_clear,
     .forms = TRAVELLED,
     .rests_on = PROTECTION_AND_PORTS,
     .gravity = GRAVITY_BINDING},
    {{"path.one-port", "TS 24.229 5.1.6.8.2",
      "An unregistered call is sent from the port on which it receives"},
     NULL,
     one_port,
     .forms = TRAVELLED,
     .rests_on = ASPECT_BIT(ASPECT_ADDRESSES) | ASPECT_BIT(ASPECT_TRANSPORT)},
    {.check = NULL},
};
