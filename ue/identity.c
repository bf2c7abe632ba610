#include "ue/identity.h"

/* GIBA always registers the identity that is derived from the IMSI (TS 33.203 annex T). */
const char *identity_for_normal(const struct device *device)
{
    const struct subscriber *card = &device->settings.subscriber;
    return card->has_isim && declares(device, OPTION_IMS_SECURITY) ? card->impus[0]
                                                                   : card->temporary_impu;
}

/* TS 24.229 5.1.6.2. */
const char *identity_for_emergency(const struct registration *normal)
{
    const struct device *device = normal->link.device;
    const struct subscriber *card = &device->settings.subscriber;
    if (commits(device, MISDEED_TEMPORARY_IDENTITY))
        return card->temporary_impu;
    if (card->has_isim)
        return card->impus[0];
    return registration_is_bound(normal) ? identity_of(normal) : card->temporary_impu;
}

const char *identity_of(const struct registration *registration)
{
    const bool use_default =
        registration->link.bearer == BEARER_NORMAL && registration->default_impu;
    return use_default ? registration->default_impu : registration->impu;
}

const char *contact_address(su_home_t *home, const struct link *link, const struct addr *address)
{
    const struct settings *settings = &link->device->settings;
    const char *user = settings->style->contact_user;
    return su_sprintf(home, "sip:%s%s%s", user ? user : settings->subscriber.imsi, user ? "" : "@",
                      addr_hostport(address).text);
}

const char *contact_for_dialog(su_home_t *home, const struct registration *registration)
{
    const struct link *link = &registration->link;
    const struct addr address = link_server_address(link, link->sets[SA_CURRENT]);
    return registration->gruu ? su_strdup(home, registration->gruu)
                              : contact_address(home, link, &address);
}

void write_feature_tags(struct text *out, const struct device *device, bool with_instance)
{
    const char *imei = device->settings.subscriber.imei;
    /* RFC 7254: the check digit is sent as zero. */
    if (with_instance)
        text_printf(out, ";+sip.instance=\"<urn:gsma:imei:%.8s-%.6s-0>\"", imei, imei + 8);
    if (declares(device, OPTION_MTSI))
        text_puts(out, ";" MMTEL_TAG);
    if (declares(device, OPTION_AUDIO_TAG))
        text_puts(out, ";audio");
    if (declares(device, OPTION_SRVCC))
        text_puts(out, ";+g.3gpp.srvcc-alerting");
}

struct request request_under(struct registration *registration, su_home_t *home,
                             enum purpose purpose, const char *method, const char *uri)
{
    struct link *link = &registration->link;
    const struct association *set = link->sets[SA_CURRENT];
    const bool to_home_network = link->bearer == BEARER_NORMAL && purpose != SOS_INVITE;
    return (struct request){
        .purpose = purpose,
        .link = link,
        .set = set,
        .method = method,
        .uri = uri,
        .route =
            preloaded_route(home, link, set, to_home_network ? registration->service_route : NULL),
        .from = with_new_tag(home, identity_of(registration)),
        .to = su_sprintf(home, "<%s>", uri),
        .call_id = new_call_id(home, link),
        .cseq = link->device->settings.style->first_cseq,
    };
}
