#include "ue/invite.h"

#include "ecall/control.h"
#include "sip/names.h"
#include "ue/addressing.h"
#include "ue/bodies.h"
#include "ue/identity.h"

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
        .uri = call->attempt.service,
        .route = preloaded_route(call->home, link, set, NULL),
        .from = su_sprintf(call->home, "\"Anonymous\" %s",
                           with_new_tag(call->home, "sip:anonymous@anonymous.invalid")),
        .to = su_sprintf(call->home, "<%s>", call->attempt.service),
        .call_id = new_call_id(call->home, link),
        .cseq = call->device->settings.style->first_cseq,
    };
}

static const char *callee(const struct call *call)
{
    const char *number = call->attempt.number;
    if (call->attempt.service[0])
        return call->attempt.service;
    if (number[0] == '+')
        return su_sprintf(call->home, "tel:%s", number);
    return su_sprintf(call->home, "tel:%s;phone-context=%s", number,
                      call->device->settings.subscriber.domain);
}

/* TS 24.229 5.1.3.1 and 5.1.6.8.3. */
static struct request registered_invite(struct call *call, struct registration *registration)
{
    struct request request = request_under(
        registration, call->home, call->attempt.is_emergency ? SOS_INVITE : ORDINARY_INVITE,
        "INVITE", callee(call));
    const bool as_number = !call->attempt.is_emergency && registration->tel_uri &&
                           has_habit(call->device, HABIT_CALL_AS_NUMBER);
    const char *identity = as_number ? registration->tel_uri : identity_of(registration);
    request.from = with_new_tag(call->home, identity);
    text_printf(&request.headers, "P-Preferred-Identity: <%s>\r\n", identity);
    return request;
}

void invite_choose_contact(struct call *call, const struct registration *registration)
{
    const struct link *link = &registration->link;
    struct text contact = {0};
    text_printf(&contact, "<%s>",
                registration_is_bound(registration)
                    ? contact_for_dialog(call->home, registration)
                    : su_sprintf(call->home, "sip:%s", addr_hostport(&link->local).text));
    write_feature_tags(&contact, call->device, call->attempt.is_emergency);
    if (call->attempt.has_text)
        text_puts(&contact, ";text");
    call->contact = su_strdup(call->home, text_string(&contact));
    text_free(&contact);
}

bool invite_offers_location(const struct call *call)
{
    return call->attempt.is_emergency && declares(call->device, OPTION_LOCATION_DISCOVERY);
}

void invite_write_capabilities(const struct call *call, struct text *headers)
{
    const struct device *device = call->device;
    const bool discovers = invite_offers_location(call);
    text_printf(headers, "Supported: 100rel%s%s%s%s\r\n",
                call->audio.has_preconditions ? ", precondition" : "",
                declares(device, OPTION_GRUU) ? ", gruu" : "",
                declares(device, OPTION_SESSION_TIMER) && !call->attempt.is_emergency ? ", timer"
                                                                                      : "",
                call->has_sent_location && device->settings.legacy_forms ? ", geolocation" : "");
    text_printf(headers, ALLOW_LINE "Accept: application/sdp, " IMS_XML_TYPE "%s%s\r\n",
                discovers ? ", " LOCATION_REQUEST_TYPE : "",
                call->attempt.ecall ? ", " CONTROL_TYPE : "");
    if (discovers)
        text_puts(headers, "Recv-Info: " LOCATION_PACKAGE "\r\n");
    if (call->attempt.ecall)
        text_puts(headers, "Recv-Info: " MSD_PURPOSE "\r\n");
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
    call->audio.has_preconditions =
        !call->attempt.is_emergency || !has_habit(device, HABIT_NO_PRECONDITIONS);
    call->audio.local_ready =
        call->attempt.is_emergency && !has_habit(device, HABIT_START_INACTIVE);
    call->has_sent_location = call->attempt.is_emergency && location_is_available(device);
    invite_choose_contact(call, registration);
    text_printf(&request.headers, "Contact: %s\r\n", call->contact);
    invite_write_capabilities(call, &request.headers);
    struct text sdp = {0};
    struct text msd = {0};
    voice_offer(call->voice, &call->audio, &sdp);
    if (call->attempt.ecall)
        vehicle_write_msd(device, &call->incident, &msd);
    bodies_attach(&request, &(struct contents){.sdp = text_span(&sdp),
                                               .has_location = call->has_sent_location,
                                               .msd = text_span(&msd)});
    text_free(&sdp);
    text_free(&msd);
    return request;
}
