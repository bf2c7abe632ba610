#include "rules/form.h"

#include "sip/register.h"
#include "sms/sms.h"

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

bool uses_giba(const struct history *history, const struct profile *ue,
               const struct message *message, enum bearer bearer)
{
    if (!(ue->options & OPTION_BIT(OPTION_IMS_SECURITY)))
        return true;
    const struct message *request =
        message_is_request(message, "REGISTER") ? message : history->registrations[bearer].request;
    return history_is_giba_only(history) && request && !message_header(request, "Security-Client");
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
    const bool giba = uses_giba(history, ue, message, history_purpose(history, seen));
    const bool renews = registration_is_active(registration, seen->at) && (giba || responds);
    const bool began_earlier =
        (seen->unseen & ASPECT_BIT(ASPECT_START)) && !registration->first && responds;
    return seen->in_esp || renews || began_earlier ? FORM_REFRESH : FORM_REGISTER;
}

static enum form invite_form(const struct history *history, const struct observed_message *seen)
{
    const sip_t *sip = seen->message->sip;
    if (sip->sip_to && sip->sip_to->a_tag &&
        (history_call_of(history, seen->message) || seen->unseen & ASPECT_BIT(ASPECT_START)))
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
    if (message_is_complete(message) && transactions_earlier_copy(&history->transactions, seen))
        return FORM_COPY;
    if (message_status(message))
        return FORM_RESPONSE;
    const bool has_dialog = sip->sip_to && sip->sip_to->a_tag;
    const enum form other =
        has_dialog && history_call_of(history, message) ? FORM_IN_CALL : FORM_OTHER;
    switch (sip->sip_request->rq_method) {
    case sip_method_register: {
        su_home_t home[1] = {SU_HOME_INIT(home)};
        const enum form form = register_form(history, ue, seen, home);
        su_home_deinit(home);
        return form;
    }
    case sip_method_subscribe:
        return message_lists(message, "Event", "reg") && !has_dialog ? FORM_SUBSCRIBE : other;
    case sip_method_invite:
        return invite_form(history, seen);
    case sip_method_message:
        return other == FORM_OTHER ? message_form(message) : other;
    case sip_method_ack:
        return FORM_ACK;
    case sip_method_prack:
        return FORM_PRACK;
    case sip_method_update:
        return FORM_UPDATE;
    case sip_method_bye:
        return FORM_BYE;
    case sip_method_cancel:
        return FORM_CANCEL;
    case sip_method_info:
        return FORM_IN_CALL;
    default:
        return other;
    }
}
