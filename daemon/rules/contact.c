/* The Contact header of REGISTER, SUBSCRIBE, INVITE and UPDATE. */
#include "rules/rule.h"
#include "sip/params.h"
#include "sip/register.h"
#include "sip/uri.h"

#include <fnmatch.h>
#include <string.h>

static const char *contact_text(const struct rule_input *input)
{
    return header_text(input, input->message, "Contact");
}

static const char *const *contact_params(const struct rule_input *input)
{
    return input->sip->sip_contact ? input->sip->sip_contact->m_params : NULL;
}

/* The public GRUU that the message should use, or NULL. */
static const url_t *public_gruu(const struct rule_input *input)
{
    const struct registration *registration = input->registration;
    if (form_is_register(input->form) || !declares(input, OPTION_GRUU) || !registration ||
        !registration->grant)
        return NULL;
    const sip_contact_t *granted =
        register_granted_contact(registration->request, registration->grant);
    const char *gruu = granted ? params_find(input->home, granted->m_params, "pub-gruu") : NULL;
    return gruu ? url_make(input->home, gruu) : NULL;
}

static struct finding address(const struct rule_input *input)
{
    if (public_gruu(input))
        return not_applicable();
    const sip_contact_t *contact = input->sip->sip_contact;
    const url_t *uri = contact ? contact->m_url : NULL;
    const bool anonymous = input->is_anonymous;
    const uint16_t port = input->is_protected ? protected_server_port(input) : 0;
    /* The rule on Via speaks of a translated address. */
    const bool as_in_first_via = uri && input->form == FORM_REGISTER &&
                                 !is_no_address(uri->url_host) &&
                                 string_is(uri->url_host, input->sip->sip_via->v_host);
    const bool holds = uri && !contact->m_next && uri->url_type == url_sip &&
                       (is_own_host(input, uri->url_host, !anonymous) || as_in_first_via) &&
                       (!port || port_number(uri->url_port, SIP_PORT) == port) &&
                       !(anonymous && uri_param(input->home, uri, "gr"));
    const char *host = describe(input, "%s", addr_host(&input->seen->flow.remote).text);
    return judged(
        holds,
        anonymous ? describe(input, "one SIP URI at %s that is no GRUU", host)
        : port    ? describe(input, "one SIP URI at %s or a domain name, with port %u", host, port)
                  : describe(input, "one SIP URI at %s or a domain name", host),
        contact_text(input));
}

static struct finding unprotected_port(const struct rule_input *input)
{
    const sip_contact_t *contact = input->sip->sip_contact;
    const char *offer = message_items(input->home, input->message, "Security-Client")[0];
    if (!contact || !offer)
        return not_applicable();
    const char *const *params = params_split(input->home, offer, ';');
    const uint16_t port = port_number(contact->m_url->url_port, SIP_PORT);
    return judged(port && port != port_number(params_find(input->home, params, "port-s"), 0) &&
                      port != port_number(params_find(input->home, params, "port-c"), 0),
                  "a port that Security-Client does not offer, or none",
                  describe(input, "%u", port));
}

static struct finding gruu(const struct rule_input *input)
{
    const url_t *granted = public_gruu(input);
    if (!granted)
        return not_applicable();
    const sip_contact_t *contact = input->sip->sip_contact;
    /* A response may give an address instead. */
    if (input->form == FORM_RESPONSE && !(contact && uri_param(input->home, contact->m_url, "gr") &&
                                          *uri_param(input->home, contact->m_url, "gr")))
        return not_applicable();
    if (!contact)
        return judged(false, uri_of(input, granted), NULL);
    /* Each associated identity has its own public GRUU, which the NOTIFY gave. */
    url_t identity = *contact->m_url;
    url_t registered = *granted;
    identity.url_params = registered.url_params = NULL;
    const char *value = uri_param(input->home, contact->m_url, "gr");
    const bool same_value = string_is_nocase(value, uri_param(input->home, granted, "gr"));
    const bool is_registered = uri_equal(&identity, &registered);
    const bool is_other = !is_registered && is_associated(input, input->registration, &identity);
    const struct finding finding = judged(same_value && (is_registered || is_other),
                                          uri_of(input, granted), uri_of(input, contact->m_url));
    return is_other && !same_value && value && *value ? resting_on(ASPECT_NAMES, finding) : finding;
}

static struct finding sos(const struct rule_input *input)
{
    static const char *const forms[RELEASE_COUNT] = {"sos or reg-type=sos", "reg-type=sos", "sos"};
    if (input->bearer != BEARER_EMERGENCY)
        return not_applicable();
    return judged(register_has_sos(input->message, input->ue->release),
                  describe(input, "%s as a parameter of the URI, inside its angle brackets",
                           forms[input->ue->release]),
                  contact_text(input));
}

static struct finding mmtel(const struct rule_input *input)
{
    if (message_is_request(input->message, "UPDATE"))
        return not_applicable();
    return judged(names_mmtel(input, contact_params(input)),
                  "the MMTel service in +g.3gpp.icsi-ref",
                  params_find(input->home, contact_params(input), "+g.3gpp.icsi-ref"));
}

static struct finding feature(const struct rule_input *input, const char *name)
{
    const char *value = params_find(input->home, contact_params(input), name);
    return judged(string_is(value, "") || string_is_nocase(value, "true"),
                  describe(input, "the feature tag %s", name), contact_text(input));
}

static struct finding sms(const struct rule_input *input)
{
    return input->bearer == BEARER_NORMAL ? feature(input, "+g.3gpp.smsip") : not_applicable();
}

static struct finding audio(const struct rule_input *input)
{
    return feature(input, "audio");
}

static struct finding video(const struct rule_input *input)
{
    return feature(input, "video");
}

static struct finding instance(const struct rule_input *input)
{
    static const char pattern[] = "<urn:gsma:imei:[0-9][0-9][0-9][0-9][0-9][0-9][0-9][0-9]-"
                                  "[0-9][0-9][0-9][0-9][0-9][0-9]-[0-9]>";
    const bool demanded =
        input->form == FORM_ANONYMOUS_INVITE ||
        declares(input, form_is_register(input->form) ? OPTION_GRUU : OPTION_SRVCC);
    const char *value = params_find(input->home, contact_params(input), "+sip.instance");
    if (!demanded && (!value || form_is_register(input->form)))
        return not_applicable();
    const char *imei = input->ue->subscriber.imei;
    const char *wanted = *imei ? describe(input, "<urn:gsma:imei:%.8s-%.6s-", imei, imei + 8) : "";
    return judged(value && fnmatch(pattern, value, FNM_CASEFOLD) == 0 &&
                      strncasecmp(value, wanted, strlen(wanted)) == 0,
                  *imei ? describe(input, "%s0>", wanted) : "<urn:gsma:imei:TAC-SERIAL-DIGIT>",
                  value);
}

#define DIALOG_CONTACTS (FORMS(FORM_SUBSCRIBE) | INVITES | UPDATES)
static const char header[] = "Contact";

const struct rule contact_rules[] = {
    {{"contact.address", "TS 34.229-1 A.1.1, A.1.4, A.2.1; TS 24.229 5.1.6.8.2",
      "Contact is the UE's address, with its protected server port if it has SAs"},
     header,
     address,
     .forms = FRESH_REGISTERS | DIALOG_CONTACTS,
     .rests_on = ASPECT_BIT(ASPECT_ADDRESSES),
     .warns = FORMS(FORM_UPDATE)},
    {{"contact.unprotected-port", "TS 34.229-1 A.1.1 (A1)",
      "The first REGISTER's Contact has an unprotected port"},
     header,
     unprotected_port,
     .forms = FORMS(FORM_REGISTER)},
    {{"contact.gruu", "TS 34.229-1 A.2.1 (A15); TS 24.229 5.1.6.10",
      "Contact is the public GRUU, if the network gave one"},
     header,
     gruu,
     .forms = DIALOG_CONTACTS | FORMS(FORM_RESPONSE),
     .warns = FORMS(FORM_UPDATE) | FORMS(FORM_RESPONSE)},
    {{"register.contact-sos", "TS 24.229 5.1.6.2; TS 34.229-1 A.1.1 (A7)",
      "An emergency REGISTER marks its Contact URI with sos"},
     header,
     sos,
     .forms = FRESH_REGISTERS},
    {{"contact.mmtel", "TS 34.229-1 A.1.1 (A4), A.2.1 (A3)", "Contact names the MMTel service"},
     header,
     mmtel,
     .forms = FRESH_REGISTERS | INVITES | UPDATES,
     .warns = SOS_INVITES | UPDATES,
     .needs = OPTION_BIT(OPTION_MTSI)},
    {{"contact.sms", "TS 34.229-1 A.1.1 (A6)", "A normal REGISTER's Contact has +g.3gpp.smsip"},
     header,
     sms,
     .forms = FRESH_REGISTERS,
     .needs = OPTION_BIT(OPTION_MT_SMS)},
    {{"contact.audio", "TS 34.229-1 A.1.1 (A28), A.2.1", "Contact has the audio feature tag"},
     header,
     audio,
     .forms = FRESH_REGISTERS | INVITES,
     .warns = SOS_INVITES,
     .needs = OPTION_BIT(OPTION_AUDIO_TAG)},
    {{"contact.video", "TS 34.229-1 A.1.1, A.2.1 (A10)",
      "Contact has the video feature tag, in a voice call too"},
     header,
     video,
     .forms = FRESH_REGISTERS | INVITES,
     .warns = FRESH_REGISTERS,
     .needs = OPTION_BIT(OPTION_VIDEO_TAG)},
    {{"contact.instance", "TS 23.003 13.8; TS 24.229 5.1.6.8.2; TS 24.237 7.2",
      "+sip.instance is the IMEI URN, without optional parameters"},
     header,
     instance,
     .forms = FRESH_REGISTERS | SOS_INVITES},
    {.check = NULL},
};
