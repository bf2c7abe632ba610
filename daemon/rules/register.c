/* REGISTER (annex A.1.1), apart from its Contact, credentials and security headers. */
#include "sip/register.h"
#include "rules/rule.h"
#include "sip/uri.h"

enum { WANTED_EXPIRY = 600000 };

static struct finding request_uri(const struct exam *exam)
{
    if (exam->ue->is_stranger)
        return unobserved("the subscriber's home domain is not known");
    return must_be_uri(exam, exam->sip->sip_request->rq_url,
                       say(exam, "sip:%s", exam->ue->subscriber.domain));
}

static struct finding no_route(const struct exam *exam)
{
    return must_lack(exam, "Route");
}

static struct finding emergency_identity(const struct exam *exam, const url_t *uri)
{
    const struct subscriber *subscriber = &exam->ue->subscriber;
    const struct registration *normal = &exam->ledger->registrations[BEARER_NORMAL];
    if (subscriber->has_isim && !exam->ue->is_stranger)
        return must_be_uri(exam, uri, subscriber->impus[0]);
    if (exam->ue->is_stranger && (subscriber->has_isim || !normal->grant))
        return unobserved("the subscriber's identities are not known");
    const bool temporary = uri_is(uri, subscriber->temporary_impu);
    if (!normal->grant && exam->ue->is_foreign && !temporary)
        return unobserved("the UE may have registered before the capture began");
    /* Once the normal registration is over, the annex and TS 24.229 differ: either will do. */
    if (!normal->grant || (temporary && !registration_is_active(normal, exam->seen->at)))
        return must_be_uri(exam, uri, subscriber->temporary_impu);
    const url_t *first =
        address_uri(exam, message_items(exam->home, normal->grant, "P-Associated-URI")[0]);
    return must_be_uri(exam, uri,
                       uri_of(exam, first ? first : normal->request->sip->sip_to->a_url));
}

static struct finding normal_identity(const struct exam *exam, const url_t *uri)
{
    const struct subscriber *subscriber = &exam->ue->subscriber;
    if (exam->ue->is_stranger)
        return unobserved("the subscriber's identities are not known");
    if (!subscriber->has_isim || !declares(exam, OPTION_IMS_SECURITY))
        return must_be_uri(exam, uri, subscriber->temporary_impu);
    bool known = false;
    for (size_t i = 0; i < subscriber->impu_count; i++)
        known = known || uri_is(uri, subscriber->impus[i]);
    return judged(known, say(exam, "an identity of the ISIM, such as %s", subscriber->impus[0]),
                  uri_of(exam, uri));
}

static struct finding to_identity(const struct exam *exam)
{
    const url_t *uri = exam->sip->sip_to->a_url;
    if (exam->form == FORM_REGISTER)
        return (exam->bearer == BEARER_EMERGENCY ? emergency_identity : normal_identity)(exam, uri);
    if (!exam->registration)
        return unobserved("the first REGISTER was not seen");
    return must_be_uri(exam, uri, uri_of(exam, exam->registration->first->sip->sip_to->a_url));
}

static struct finding from_identity(const struct exam *exam)
{
    return must_be_uri(exam, exam->sip->sip_from->a_url, uri_of(exam, exam->sip->sip_to->a_url));
}

static struct finding expiry(const struct exam *exam)
{
    const int64_t seconds = register_wanted_expiry(exam->message);
    if (exam->form == FORM_CHALLENGE_ANSWER && exam->agreement &&
        register_wanted_expiry(exam->agreement->request) == 0)
        return not_applicable();
    return judged(seconds == WANTED_EXPIRY, "600000, in Contact or Expires",
                  seconds < 0 ? NULL : say(exam, "%lld", (long long)seconds));
}

static struct finding supported_path(const struct exam *exam)
{
    return must_list(exam, "Supported", "path");
}

static struct finding supported_gruu(const struct exam *exam)
{
    return must_list(exam, "Supported", "gruu");
}

static struct finding cseq(const struct exam *exam)
{
    const struct message *previous = exam->registration ? exam->registration->latest.message : NULL;
    if (!previous || !message_same_call(previous, exam->message))
        return not_applicable();
    const uint32_t before = previous->sip->sip_cseq->cs_seq;
    const uint32_t now = exam->sip->sip_cseq->cs_seq;
    return judged(now > before, say(exam, "more than %u", before), say(exam, "%u", now));
}

static struct finding call_id(const struct exam *exam)
{
    if (!exam->agreement)
        return not_applicable();
    const struct message *challenge = exam->agreement->challenge;
    return judged(message_same_call(challenge, exam->message), challenge->sip->sip_call_id->i_id,
                  exam->sip->sip_call_id->i_id);
}

static struct finding refresh_is_due(const struct exam *exam)
{
    const struct registration *registration = exam->registration;
    if (exam->bearer != BEARER_EMERGENCY || !registration || !registration->grant)
        return not_applicable();
    const usec_t elapsed = exam->seen->at - registration->granted_at;
    const usec_t half = registration->granted_for / 2;
    return judged(elapsed >= half - exam->ue->tolerance,
                  say(exam, "after half of the registration time, %.1f s", usec_to_seconds(half)),
                  say(exam, "after %.1f s", usec_to_seconds(elapsed)));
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
    {{"register.cseq", "TS 34.229-1 A.1.1 (A2)", "CSeq is higher than in the previous REGISTER"},
     "CSeq",
     cseq,
     .forms = LATER_REGISTERS | FORMS(FORM_RESYNC)},
    {{"register.call-id", "TS 24.229 5.1.1.5.1", "The answer to a challenge keeps its Call-ID"},
     "Call-ID",
     call_id,
     .forms = FORMS(FORM_CHALLENGE_ANSWER)},
    {{"register.refresh-due", "TS 24.229 5.1.6.4",
      "An emergency registration is not renewed before half of its time"},
     NULL,
     refresh_is_due,
     .forms = FORMS(FORM_REFRESH),
     .gravity = GRAVITY_BINDING},
    {.check = NULL},
};
