#include "ue/invite.h"

#include "ue/identity.h"

#define SOS_URN "urn:service:sos"

/* TS 24.229 5.1.6.8.2. */
static struct request anonymous_invite(struct call *call, struct link *link)
{
    const struct association *set =
        link_commits(link, MISDEED_PROTECTED_AFTER_REFUSAL) ? link->sets[SA_CURRENT] : NULL;
    return (struct request){
        .purpose = ANONYMOUS_INVITE,
        .link = link,
        .set = set,
        .method = "INVITE",
        .uri = SOS_URN,
        .route = preloaded_route(call->home, link, set, NULL),
        .from = su_sprintf(call->home, "\"Anonymous\" %s",
                           with_new_tag(call->home, "sip:anonymous@anonymous.invalid")),
        .to = "<" SOS_URN ">",
        .call_id = new_call_id(call->home, link),
        .cseq = call->device->settings.style->first_cseq,
    };
}

static const char *callee(const struct call *call)
{
    if (!call->number)
        return SOS_URN;
    if (call->number[0] == '+')
        return su_sprintf(call->home, "tel:%s", call->number);
    return su_sprintf(call->home, "tel:%s;phone-context=%s", call->number,
                      call->device->settings.subscriber.domain);
}

/* TS 24.229 5.1.3.1 and 5.1.6.8.3. */
static struct request registered_invite(struct call *call, struct registration *registration)
{
    struct request request =
        request_under(registration, call->home, call->number ? ORDINARY_INVITE : SOS_INVITE,
                      "INVITE", callee(call));
    const bool as_number =
        call->number && registration->tel_uri && has_habit(call->device, HABIT_CALL_AS_NUMBER);
    const char *identity = as_number ? registration->tel_uri : identity_of(registration);
    request.from = with_new_tag(call->home, identity);
    text_printf(&request.headers, "P-Preferred-Identity: <%s>\r\n", identity);
    return request;
}

static void choose_contact(struct call *call, const struct registration *registration)
{
    const struct link *link = &registration->link;
    struct text contact = {0};
    text_printf(&contact, "<%s>",
                registration_is_bound(registration)
                    ? contact_for_dialog(call->home, registration)
                    : su_sprintf(call->home, "sip:%s", addr_hostport(&link->local).text));
    write_feature_tags(&contact, call->device, !call->number);
    call->contact = su_strdup(call->home, text_string(&contact));
    text_free(&contact);
}

static void write_capabilities(const struct call *call, struct text *headers)
{
    const struct device *device = call->device;
    text_printf(headers, "Supported: 100rel%s%s%s%s\r\n",
                call->audio.has_preconditions ? ", precondition" : "",
                declares(device, OPTION_GRUU) ? ", gruu" : "",
                declares(device, OPTION_SESSION_TIMER) && call->number ? ", timer" : "",
                call->has_sent_location && device->settings.legacy_forms ? ", geolocation" : "");
    text_puts(headers, ALLOW_LINE "Accept: application/sdp, application/3gpp-ims+xml\r\n");
    if (declares(device, OPTION_MTSI))
        text_printf(headers, "P-Preferred-Service: %s\r\nAccept-Contact: *;%s\r\n", MMTEL,
                    MMTEL_TAG);
    if (declares(device, OPTION_EARLY_MEDIA))
        text_puts(headers, "P-Early-Media: supported\r\n");
}

struct request invite_compose(struct call *call, struct registration *registration)
{
    const struct device *device = call->device;
    struct request request = registration_is_bound(registration)
                                 ? registered_invite(call, registration)
                                 : anonymous_invite(call, &registration->link);
    /* An emergency bearer has its resources from the start. */
    call->audio.has_preconditions = call->number || !has_habit(device, HABIT_NO_PRECONDITIONS);
    call->audio.local_ready = !call->number && !has_habit(device, HABIT_START_INACTIVE);
    call->has_sent_location = !call->number && offer_has_location(device);
    choose_contact(call, registration);
    text_printf(&request.headers, "Contact: %s\r\n", call->contact);
    write_capabilities(call, &request.headers);
    offer_attach(&request, &call->audio, call->has_sent_location);
    return request;
}
