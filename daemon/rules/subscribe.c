/* SUBSCRIBE for the reg event (annex A.1.4). */
#include "rules/rule.h"
#include "sip/uri.h"

static struct finding identity(const struct rule_input *input)
{
    const struct registration *registration = input->registration;
    if (!registration || !registration->grant)
        return unobserved("the registration was not seen");
    const url_t *registered = registration->request->sip->sip_to->a_url;
    const url_t *first =
        address_uri(input, message_items(input->home, registration->grant, "P-Associated-URI")[0]);
    const url_t *wanted = first ? first : registered;
    const url_t *uris[] = {input->sip->sip_request->rq_url, input->sip->sip_from->a_url,
                           input->sip->sip_to->a_url};
    static const char *const places[] = {"the Request-URI", "From", "To"};
    for (size_t i = 0; i < COUNT(uris); i++)
        if (!uri_equal(uris[i], wanted) &&
            !(input->ue->subscriber.has_isim && uri_equal(uris[i], registered)))
            return judged(false, uri_of(input, wanted),
                          describe(input, "%s in %s", uri_of(input, uris[i]), places[i]));
    return judged(true, uri_of(input, wanted), uri_of(input, uris[0]));
}

static struct finding event(const struct rule_input *input)
{
    const sip_event_t *package = input->sip->sip_event;
    return judged(package && string_is(package->o_type, "reg"), "reg",
                  message_header(input->message, "Event"));
}

static struct finding expiry(const struct rule_input *input)
{
    const char *text = message_header(input->message, "Expires");
    uint64_t seconds = 0;
    return judged(parse_number(text, UINT32_MAX, &seconds) && seconds == 600000, "600000", text);
}

static struct finding accepts(const struct rule_input *input)
{
    if (!message_header(input->message, "Accept"))
        return not_applicable();
    return must_list(input, "Accept", "application/reginfo+xml");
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
