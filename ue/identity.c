#include "ue/identity.h"

/* GIBA always registers the identity that is derived from the IMSI (TS 33.203 annex T). */
const char *identity_for_normal(const struct device *device)
{
    const struct subscriber *card = &device->settings.subscriber;
    return card->has_isim && declares(device, OPTION_IMS_SECURITY) ? card->impus[0]
                                                                   : card->temporary_impu;
}

const char *contact_address(su_home_t *home, const struct link *link, const struct addr *address)
{
    const struct settings *settings = &link->device->settings;
    const char *user = settings->style->contact_user;
    return su_sprintf(home, "sip:%s%s%s", user ? user : settings->subscriber.imsi, user ? "" : "@",
                      addr_hostport(address).text);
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
    if (declares(device, OPTION_VIDEO_TAG))
        text_puts(out, ";video");
    if (declares(device, OPTION_SRVCC))
        text_puts(out, ";+g.3gpp.srvcc-alerting");
}
