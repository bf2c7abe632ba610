/* REGISTER (annex A.1.1), apart from its Contact, credentials and security headers. */
#include "sip/register.h"
#include "rules/rule.h"
#include "sip/uri.h"

enum { WANTED_EXPIRY = 600000 };

static struct finding request_uri(const struct rule_input *input)
{
    return resting_on(ASPECT_IDENTITIES,
                      must_be_uri(input, input->sip->sip_request->rq_url,
                                  describe(input, "sip:%s", input->ue->subscriber.domain)));
}

static struct finding no_route(const struct rule_input *input)
{
    return must_lack(input, "Route");
}

static struct finding emergency_identity(const struct rule_input *input, const url_t *uri)
{
    const struct subscriber *subscriber = &input->ue->subscriber;
    const struct registration *normal = &input->history->registrations[BEARER_NORMAL];
    if (subscriber->has_isim)
        return resting_on(ASPECT_IDENTITIES, must_be_uri(input, uri, subscriber->impus[0]));
    const bool temporary = uri_is(uri, subscriber->temporary_impu);
    const struct finding as_temporary = must_be_uri(input, uri, subscriber->temporary_impu);
    /* Another identity may stem from a registration before the capture. */
    if (!normal->grant)
        return resting_on(temporary ? ASPECT_IDENTITIES : ASPECT_START, as_temporary);
    /* Once the normal registration is over, the annex and TS 24.229 differ: either will do. */
    if (temporary && !registration_is_active(normal, input->seen->at))
        return as_temporary;
    const url_t *first =
        address_uri(input, message_items(input->home, normal->grant, "P-Associated-URI")[0]);
    return must_be_uri(input, uri,
                       uri_of(input, first ? first : normal->request->sip->sip_to->a_url));
}

static struct finding normal_identity(const struct rule_input *input, const url_t *uri)
{
    const struct subscriber *subscriber = &input->ue->subscriber;
    if (!subscriber->has_isim || !declares(input, OPTION_IMS_SECURITY))
        return must_be_uri(input, uri, subscriber->temporary_impu);
    bool known = false;
    for (size_t i = 0; i < subscriber->impu_count; i++)
        known = known || uri_is(uri, subscriber->impus[i]);
    return judged(known,
                  describe(input, "an identity of the ISIM, such as %s", subscriber->impus[0]),
                  uri_of(input, uri));
}

static struct finding to_identity(const struct rule_input *input)
{
    const url_t *uri = input->sip->sip_to->a_url;
    if (input->form == FORM_REGISTER)
        return input->bearer == BEARER_EMERGENCY
                   ? emergency_identity(input, uri)
                   : resting_on(ASPECT_IDENTITIES, normal_identity(input, uri));
    if (!input->registration)
        return unobserved("the first REGISTER was not seen");
    return must_be_uri(input, uri, uri_of(input, input->registration->first->sip->sip_to->a_url));
}

static struct finding from_identity(const struct rule_input *input)
{
    return must_be_uri(input, input->sip->sip_from->a_url,
                       uri_of(input, input->sip->sip_to->a_url));
}

static struct finding expiry(const struct rule_input *input)
{
    const int64_t seconds = register_wanted_expiry(input->message);
    if (input->form == FORM_CHALLENGE_ANSWER && input->agreement &&
        register_wanted_expiry(input->agreement->request) == 0)
        return not_applicable();
    const char *actual = seconds < 0 ? NULL : describe(input, "%lld", (long long)seconds);
    const struct registration *registration = input->registration;
    const uint32_t least = registration ? registration->min_expires : 0;
    if (least && registration->is_too_brief)
        return judged(seconds >= least,
                      describe(input, "at least %u, the Min-Expires of the 423", least), actual);
    const struct finding finding = judged(seconds == WANTED_EXPIRY || (least && seconds >= least),
                                          "600000, in Contact or Expires", actual);
    /* A refresh may obey a 423 from before the capture. */
    return seconds > WANTED_EXPIRY && !registration && input->form == FORM_REFRESH
               ? resting_on(ASPECT_START, finding)
               : finding;
}

static struct finding supported_path(const struct rule_input *input)
{
    return must_list(input, "Supported", "path");
}

static struct finding supported_gruu(const struct rule_input *input)
{
    return must_list(input, "Supported", "gruu");
}

static struct finding cseq(const struct rule_input *input)
{
    const struct message *previous =
        input->registration ? input->registration->latest.message : NULL;
    if (!previous || !message_same_call(previous, input->message))
        return not_applicable();
    const uint32_t before = previous->sip->sip_cseq->cs_seq;
    const uint32_t now = input->sip->sip_cseq->cs_seq;
    const char *actual = describe(input, "%u", now);
    if (now <= before)
        return judged(false, describe(input, "more than %u", before), actual);
    /* Annex A asks only for a higher number. */
    return resting_on(ASPECT_EVERY_MESSAGE,
                      doubted(now == before + 1, describe(input, "%u", before + 1), actual));
}

static struct finding call_id(const struct rule_input *input)
{
    if (!input->agreement)
        return not_applicable();
    const struct message *challenge = input->agreement->challenge;
    return judged(message_same_call(challenge, input->message), challenge->sip->sip_call_id->i_id,
                  input->sip->sip_call_id->i_id);
}

static struct finding refresh_is_due(const struct rule_input *input)
{
    const struct registration *registration = input->registration;
    if (input->bearer != BEARER_EMERGENCY || !registration || !registration->grant)
        return not_applicable();
    const usec_t elapsed = input->seen->at - registration->granted_at;
    const usec_t half = registration->granted_for / 2;
    return judged(
        elapsed >= half - input->ue->tolerance,
        describe(input, "after half of the registration time, %.1f s", usec_to_seconds(half)),
        describe(input, "after %.1f s", usec_to_seconds(elapsed)));
}

const struct rule register_rules[] = {
    {{"register.request-uri", "TS 34.229-1 A.1.1; TS 24.229 5.1.1.2.1",
      "The Request-URI is the home domain"},
     NULL,
     request_uri,
     .forms = REGISTERS},
    {{"register.no-route", "TS 34.229-1 A.1.1", "REGISTER has no Route"},
     "Route",
     no_route,
     .forms = REGISTERS},
    {{"register.to", "TS 34.229-1 A.1.1; TS 24.229 5.1.6.2",
      "To is the public identity that this registration calls for"},
     "To",
     to_identity,
     .forms = REGISTERS},
    {{"register.from", "TS 34.229-1 A.1.1; TS 24.229 5.1.6.2", "From is the same identity as To"},
     "From",
     from_identity,
     .forms = REGISTERS},
    {{"register.expiry", "TS 34.229-1 A.1.1; TS 24.229 5.1.1.4.1",
      "The UE asks for 600000 seconds"},
     "Expires",
     expiry,
     .forms = FRESH_REGISTERS},
    {{"register.supported-path", "TS 34.229-1 A.1.1", "Supported lists path"},
     "Supported",
     supported_path,
     .forms = FRESH_REGISTERS},
    {{"register.supported-gruu", "TS 34.229-1 A.1.1 (A5)", "Supported lists gruu"},
     "Supported",
     supported_gruu,
     .forms = FRESH_REGISTERS,
     .needs = OPTION_BIT(OPTION_GRUU)},
    {{"register.cseq", "TS 34.229-1 A.1.1 (A2); RFC 3261 10.2",
      "CSeq is one higher than in the previous REGISTER"},
     "CSeq",
     cseq,
     .forms = REGISTERS},
    {{"register.call-id", "TS 24.229 5.1.1.5.1", "The answer to a challenge keeps its Call-ID"},
     "Call-ID",
     call_id,
     .forms = FORMS(FORM_CHALLENGE_ANSWER)},
    {{"register.refresh-due", "TS 24.229 5.1.6.4",
      "An emergency registration is not renewed before half of its time"},
     NULL,
     refresh_is_due,
     .forms = FORMS(FORM_REFRESH),
     .rests_on = ASPECT_BIT(ASPECT_TIME),
     .gravity = GRAVITY_BINDING},
    {.check = NULL},
};
