#include "rules/apply.h"

#include "location/pidf.h"
#include "rules/rule.h"
#include "sip/register.h"
#include "sms/sms.h"

#include <sofia-sip/sdp.h>

const char *const location_names[LOCATION_COUNT] = {"given", "none", "any"};

bool form_is_register(enum form form)
{
    return FORMS(form) & (REGISTERS | FORMS(FORM_MAC_FAILURE));
}

bool form_is_invite(enum form form)
{
    return FORMS(form) & INVITES;
}

static bool is_filled(const char *value)
{
    return value && *value;
}

static enum form register_form(const struct history *history, const struct profile *ue,
                               const struct observed_message *seen, su_home_t *home)
{
    const struct message *message = seen->message;
    const struct registration *registration =
        &history->registrations[history_purpose(history, seen)];
    const struct agreement *pending = registration->pending;
    const struct agreement *sas = history_sas_of(history, seen);
    const char *nonce = register_auth_param(home, message, "nonce");
    const bool responds = is_filled(register_auth_param(home, message, "response"));
    if (is_filled(register_auth_param(home, message, "auts")))
        return FORM_RESYNC;
    if (pending && sas == pending)
        return FORM_CHALLENGE_ANSWER;
    if (pending && string_is(nonce, register_auth_param(home, pending->challenge, "nonce")))
        return responds ? FORM_CHALLENGE_ANSWER : FORM_MAC_FAILURE;
    if (register_wanted_expiry(message) == 0)
        return FORM_DEREGISTER;
    const bool giba = !(ue->options & OPTION_BIT(OPTION_IMS_SECURITY));
    const bool renews = registration_is_active(registration, seen->at) && (giba || responds);
    const bool began_earlier = ue->is_foreign && !registration->first && responds;
    return seen->in_esp || renews || began_earlier ? FORM_REFRESH : FORM_REGISTER;
}

static enum form invite_form(const struct history *history, const struct profile *ue,
                             const struct observed_message *seen)
{
    const sip_t *sip = seen->message->sip;
    if (sip->sip_to && sip->sip_to->a_tag &&
        (history_call_of(history, seen->message) || ue->is_foreign))
        return FORM_UPDATE;
    if (!message_calls_sos(seen->message) && seen->bearer == BEARER_NORMAL)
        return FORM_ORDINARY_INVITE;
    const bool registered =
        registration_is_active(&history->registrations[BEARER_EMERGENCY], seen->at);
    return seen->in_esp || registered || sip->sip_security_verify ? FORM_EMERGENCY_INVITE
                                                                  : FORM_ANONYMOUS_INVITE;
}

static enum form message_form(const struct message *message)
{
    if (!message->body.size || !message_lists(message, "Content-Type", SMS_CONTENT_TYPE))
        return FORM_OTHER;
    const unsigned rp_type = message->body.data[0] & 7U;
    return rp_type == RP_DATA_FROM_UE ? FORM_SUBMITTED_SMS
           : rp_type == RP_SMMA       ? FORM_OTHER
                                      : FORM_DELIVERY_REPORT;
}

enum form form_of(const struct history *history, const struct profile *ue,
                  const struct observed_message *seen)
{
    const struct message *message = seen->message;
    const sip_t *sip = message->sip;
    if (message_status(message))
        return FORM_RESPONSE;
    switch (sip->sip_request->rq_method) {
    case sip_method_register: {
        su_home_t home[1] = {SU_HOME_INIT(home)};
        const enum form form = register_form(history, ue, seen, home);
        su_home_deinit(home);
        return form;
    }
    case sip_method_subscribe:
        return message_lists(message, "Event", "reg") && sip->sip_to && !sip->sip_to->a_tag
                   ? FORM_SUBSCRIBE
                   : FORM_OTHER;
    case sip_method_invite:
        return invite_form(history, ue, seen);
    case sip_method_message:
        return message_form(message);
    case sip_method_ack:
        return FORM_ACK;
    case sip_method_prack:
        return FORM_PRACK;
    case sip_method_update:
        return FORM_UPDATE;
    case sip_method_bye:
        return FORM_BYE;
    default:
        return FORM_OTHER;
    }
}

static enum bearer proper_bearer(const struct rule_input *input)
{
    if (form_is_register(input->form))
        return history_purpose(input->history, input->seen);
    if (FORMS(input->form) & INVITES)
        return input->form == FORM_ORDINARY_INVITE ? BEARER_NORMAL : BEARER_EMERGENCY;
    if (input->call)
        return input->call->is_emergency ? BEARER_EMERGENCY : BEARER_NORMAL;
    return input->request ? input->request->bearer : input->seen->bearer;
}

static void find_dialog(struct rule_input *input)
{
    if (input->form == FORM_RESPONSE)
        input->request = history_request_of(input->history, input->message);
    if (FORMS(input->form) & (IN_DIALOG | FORMS(FORM_RESPONSE) | FORMS(FORM_OTHER)))
        input->call = history_call_of(input->history, input->message);
    /* A wrong Call-ID is then a finding, not a reason to judge nothing. */
    if (!input->call && FORMS(input->form) & IN_DIALOG && !input->ue->is_foreign)
        input->call = history_latest_call(input->history);
}

static void find_security(struct rule_input *input)
{
    const struct registration *registration = &input->history->registrations[input->bearer];
    input->is_anonymous =
        input->form == FORM_ANONYMOUS_INVITE || (input->call && input->call->is_anonymous);
    const bool begins =
        input->form == FORM_REGISTER ||
        (input->form == FORM_RESYNC && !(registration->current && input->seen->in_esp));
    input->sas = history_sas_of(input->history, input->seen);
    input->is_protected = declares(input, OPTION_IMS_SECURITY) && !input->is_anonymous && !begins;
    input->registration = registration->first && !input->is_anonymous ? registration : NULL;
    if (input->is_protected)
        input->agreement =
            input->form == FORM_CHALLENGE_ANSWER ? registration->pending : registration->current;
}

static void apply(const struct rule_input *input, const struct rule *rule,
                  finding_listener *listener, void *context)
{
    if (!(rule->forms & FORMS(input->form)) || (rule->needs & ~input->ue->options))
        return;
    struct finding finding = rule->check(input);
    if (finding.result == RESULT_NOT_APPLICABLE)
        return;
    if (finding.result == RESULT_FAIL && rule->warns & FORMS(input->form))
        finding.result = RESULT_WARN;
    finding.expected = finding.expected ? finding.expected : rule->info.summary;
    finding.header = finding.header ? finding.header : rule->header;
    finding.gravity = finding.gravity ? finding.gravity : rule->gravity;
    listener(context, &rule->info, &finding);
}

void rules_apply(const struct history *history, const struct profile *ue,
                 const struct observed_message *seen, enum form form, enum bearer bearer,
                 finding_listener *listener, void *context)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    struct rule_cache cache = {0};
    struct rule_input input = {.seen = seen,
                               .message = seen->message,
                               .sip = seen->message->sip,
                               .history = history,
                               .ue = ue,
                               .form = form,
                               .home = home,
                               .cache = &cache};
    find_dialog(&input);
    input.bearer = bearer == BEARER_COUNT ? proper_bearer(&input) : bearer;
    find_security(&input);
    /* The first rule is the one on syntax; the others count on the headers that it demands. */
    if (!message_is_complete(input.message))
        apply(&input, &message_rules[0], listener, context);
    else
        for (const struct rule *const *table = rule_tables; *table; table++)
            for (const struct rule *rule = *table; rule->info.name; rule++)
                apply(&input, rule, listener, context);
    if (cache.sdp)
        sdp_parser_free(cache.sdp);
    free(cache.pidf);
    su_home_deinit(home);
}
