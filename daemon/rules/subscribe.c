/* SUBSCRIBE for the reg event (annex A.1.4). */
#include "rules/rule.h"
#include "sip/uri.h"

static struct finding identity(const struct exam *exam)
{
    const struct registration *registration = exam->registration;
    if (!registration || !registration->grant)
        return unobserved("the registration was not seen");
    const url_t *registered = registration->request->sip->sip_to->a_url;
    const url_t *first =
        address_uri(exam, message_items(exam->home, registration->grant, "P-Associated-URI")[0]);
    const url_t *wanted = first ? first : registered;
    const url_t *uris[] = {exam->sip->sip_request->rq_url, exam->sip->sip_from->a_url,
                           exam->sip->sip_to->a_url};
    static const char *const places[] = {"the Request-URI", "From", "To"};
    for (size_t i = 0; i < COUNT(uris); i++)
        if (!uri_equal(uris[i], wanted) &&
            !(exam->ue->subscriber.has_isim && uri_equal(uris[i], registered)))
            return judged(false, uri_of(exam, wanted),
                          say(exam, "%s in %s", uri_of(exam, uris[i]), places[i]));
    return judged(true, uri_of(exam, wanted), uri_of(exam, uris[0]));
}

static struct finding event(const struct exam *exam)
{
    const sip_event_t *package = exam->sip->sip_event;
    return judged(package && string_is(package->o_type, "reg"), "reg",
                  message_header(exam->message, "Event"));
}

static struct finding expiry(const struct exam *exam)
{
    const char *text = message_header(exam->message, "Expires");
    uint64_t seconds = 0;
    return judged(parse_number(text, UINT32_MAX, &seconds) && seconds == 600000, "600000", text);
}

static struct finding accepts(const struct exam *exam)
{
    if (!message_header(exam->message, "Accept"))
        return not_applicable();
    return must_list(exam, "Accept", "application/reginfo+xml");
}

const struct rule subscribe_rules[] = {
    {{"subscribe.identity", "TS 34.229-1 A.1.4",
      "The Request-URI, From and To are the default public identity"},
     "To",
     identity,
     .forms = FORMS(FORM_SUBSCRIBE)},
    {{"subscribe.event", "TS 34.229-1 A.1.4", "The event package is reg"},
     "Event",
     event,
     .forms = FORMS(FORM_SUBSCRIBE)},
    {{"subscribe.expiry", "TS 34.229-1 A.1.4", "The UE asks for 600000 seconds"},
     "Expires",
     expiry,
     .forms = FORMS(FORM_SUBSCRIBE)},
    {{"subscribe.accept", "TS 34.229-1 A.1.4",
      "Accept, if it is sent, lists application/reginfo+xml"},
     "Accept",
     accepts,
     .forms = FORMS(FORM_SUBSCRIBE)},
    {.check = NULL},
};
