#include "run/shown_options.h"

#include "sip/params.h"
#include "sip/register.h"
#include "sip/secagree.h"

#include <string.h>

static void show(struct shown_options *shown, enum ue_option option, bool is_present)
{
    shown->asked |= OPTION_BIT(option);
    shown->present |= is_present ? OPTION_BIT(option) : 0;
}

static const char *feature_tag(su_home_t *home, const struct message *message, const char *name)
{
    const sip_contact_t *contact = message->sip->sip_contact;
    return contact ? params_find(home, contact->m_params, name) : NULL;
}

static bool offers_cipher(const struct message *request)
{
    struct offers offers;
    secagree_read(request, "Security-Client", &offers);
    for (size_t i = 0; i < offers.count; i++)
        if (offers.items[i].supported && offers.items[i].suite.cipher != CIPHER_NULL)
            return true;
    return false;
}

static void read_register(struct shown_options *shown, su_home_t *home,
                          const struct message *request)
{
    const bool is_legacy = register_has_sos(request, RELEASE_LEGACY);
    const bool is_current = register_has_sos(request, RELEASE_CURRENT);
    const char *service = feature_tag(home, request, "+g.3gpp.icsi-ref");
    shown->is_legacy |= is_legacy;
    shown->is_current |= is_current;
    show(shown, OPTION_IMS_SECURITY, message_header(request, "Security-Client"));
    show(shown, OPTION_CONFIDENTIALITY, offers_cipher(request));
    show(shown, OPTION_GRUU, message_lists(request, "Supported", "gruu"));
    if (is_legacy || is_current)
        return;
    show(shown, OPTION_MTSI, service && strcasestr(service, "icsi.mmtel"));
    show(shown, OPTION_MT_SMS, feature_tag(home, request, "+g.3gpp.smsip"));
    show(shown, OPTION_AUDIO_TAG, feature_tag(home, request, "audio"));
    show(shown, OPTION_VIDEO_TAG, feature_tag(home, request, "video"));
}

/* A call may lack what the UE supports, such as a position that it does not have yet. */
static void read_invite(struct shown_options *shown, su_home_t *home, const struct message *request)
{
    shown->is_current |= message_header(request, "Geolocation-Routing") != NULL;
    show(shown, OPTION_EARLY_MEDIA, message_header(request, "P-Early-Media"));
    if (message_header(request, "Geolocation"))
        show(shown, OPTION_GEOLOCATION, true);
    if (message_lists(request, "Supported", "timer"))
        show(shown, OPTION_SESSION_TIMER, true);
    if (params_find(home, request->sip->sip_via->v_params, "keep"))
        show(shown, OPTION_KEEP_ALIVE, true);
    if (feature_tag(home, request, "+g.3gpp.srvcc-alerting") ||
        feature_tag(home, request, "+g.3gpp.mid-call"))
        show(shown, OPTION_SRVCC, true);
}

void shown_options_observe(struct shown_options *shown, const struct observed_message *seen)
{
    const struct message *message = seen->message;
    su_home_t home[1] = {SU_HOME_INIT(home)};
    if (!seen->from_ue || !message_is_complete(message))
        return;
    if (message_is_request(message, "REGISTER") && register_wanted_expiry(message) != 0)
        read_register(shown, home, message);
    else if (message_is_request(message, "INVITE") && !message->sip->sip_to->a_tag)
        read_invite(shown, home, message);
    su_home_deinit(home);
}

void shown_options_write(const struct shown_options *shown, struct text *out)
{
    const char *separator = "";
    if (!shown->asked)
        return;
    text_puts(out, "    options: [");
    for (enum ue_option option = 0; option < OPTION_COUNT; option++) {
        if (!(shown->asked & OPTION_BIT(option)))
            continue;
        text_printf(out, "%s%c%s", separator, shown->present & OPTION_BIT(option) ? '+' : '-',
                    option_names[option]);
        separator = ", ";
    }
    text_puts(out, "]\n");
    if (shown->is_legacy != shown->is_current)
        text_printf(out, "    release: %s\n",
                    release_names[shown->is_legacy ? RELEASE_LEGACY : RELEASE_CURRENT]);
}
