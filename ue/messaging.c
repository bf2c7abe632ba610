#include "ue/messaging.h"

#include "base/random.h"
#include "sip/body.h"
#include "sip/uri.h"
#include "sms/sms.h"
#include "ue/addressing.h"

/* What a card would hold in EF-SMSP. */
#define SERVICE_CENTRE "+12025550100"

static bool send_sms(struct registration *registration, struct request *request, struct sms *sms,
                     struct err *err)
{
    const struct device *device = registration->link.device;
    const bool is_report = request->purpose == SMS_REPORT;
    sms->rp_reference ^= commits(device, MISDEED_WRONG_RP_REFERENCE);
    if (commits(device, MISDEED_WRONG_RP_TYPE))
        sms->rp_type = is_report ? RP_ERROR_FROM_UE : RP_DATA_TO_UE;
    if (commits(device, MISDEED_WRONG_TP_TYPE))
        sms->tp_type = is_report ? TP_SUBMIT_REPORT : TP_DELIVER_REPORT;
    if (commits(device, MISDEED_WRONG_RECIPIENT))
        string_copy(sms->party, sizeof sms->party, "+12025550177");
    if (commits(device, MISDEED_WRONG_TEXT))
        string_copy(sms->text, sizeof sms->text, "Another text");
    if (!sms_encode(sms, &request->body, err)) {
        text_free(&request->headers);
        return false;
    }
    request->content_type = SMS_CONTENT_TYPE;
    text_printf(&request->headers, "P-Preferred-Identity: <%s>\r\nRequest-Disposition: no-fork\r\n",
                identity_of(registration));
    exchange_send(request, NULL);
    registration_revive(registration);
    return true;
}

bool messaging_submit(struct registration *registration, const char *number, const char *text,
                      struct err *err)
{
    struct sms sms = {
        .rp_type = RP_DATA_FROM_UE, .service_centre = SERVICE_CENTRE, .tp_type = TP_SUBMIT};
    sms.rp_reference = sms.tp_reference = (uint8_t)random_between(0, UINT8_MAX);
    if (!string_copy(sms.party, sizeof sms.party, number) ||
        !string_copy(sms.text, sizeof sms.text, text))
        return fail(err, "the number or the text is too long");
    su_home_t home[1] = {SU_HOME_INIT(home)};
    struct request request =
        request_under(registration, home, SMS_SUBMISSION, "MESSAGE", "tel:" SERVICE_CENTRE);
    const bool sent = send_sms(registration, &request, &sms, err);
    su_home_deinit(home);
    return sent;
}

static void report_delivery(struct registration *registration, const struct message *delivery,
                            uint8_t reference)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const char *asserted = message_items(home, delivery, "P-Asserted-Identity")[0];
    const sip_to_t *gateway = asserted ? sip_to_make(home, asserted) : NULL;
    struct request request =
        request_under(registration, home, SMS_REPORT, "MESSAGE",
                      uri_text(home, gateway ? gateway->a_url : delivery->sip->sip_from->a_url));
    text_printf(&request.headers, "In-Reply-To: %s\r\n", delivery->sip->sip_call_id->i_id);
    send_sms(registration, &request,
             &(struct sms){.rp_type = RP_ACK_FROM_UE,
                           .rp_reference = reference,
                           .tp_type = TP_DELIVER_REPORT},
             NULL);
    su_home_deinit(home);
}

void messaging_receive(struct link *link, const struct message *request, const struct flow *flow,
                       struct registration *reporter)
{
    const struct span body = body_find(request, SMS_CONTENT_TYPE);
    struct sms sms;
    struct err err;
    if (!body.data) {
        exchange_respond(link, request, flow, 415, "Accept: " SMS_CONTENT_TYPE "\r\n");
    } else if (sms_decode(body, &sms, &err) != SMS_OK) {
        log_line(link->device->clock, "short message: %s", err.text);
        exchange_respond(link, request, flow, 400, "");
    } else {
        log_line(link->device->clock, "%s %s %s", tp_type_name(sms.tp_type), sms.party, sms.text);
        exchange_respond(link, request, flow, 200, "");
        if (sms.rp_type == RP_DATA_TO_UE && registration_is_bound(reporter))
            report_delivery(reporter, request, sms.rp_reference);
    }
}
