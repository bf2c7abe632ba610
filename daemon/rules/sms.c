/* Short messages and delivery reports from the UE (annexes A.7.2 and A.7.3). */
#include "sms/sms.h"

#include "rules/rule.h"
#include <string.h>

static struct finding content_type(const struct rule_input *input)
{
    return must_list(input, "Content-Type", SMS_CONTENT_TYPE);
}

static struct finding relay_layer(const struct rule_input *input)
{
    const enum rp_type wanted =
        input->form == FORM_SUBMITTED_SMS ? RP_DATA_FROM_UE : RP_ACK_FROM_UE;
    struct sms sms;
    struct err err;
    if (sms_decode(input->message->body, &sms, &err) == SMS_BAD_RP)
        return judged(false, rp_type_name(wanted), describe(input, "%s", err.text));
    return judged(sms.rp_type == wanted, rp_type_name(wanted), rp_type_name(sms.rp_type));
}

static struct finding reference(const struct rule_input *input)
{
    const struct message *delivered = input->request ? input->request->message : NULL;
    struct sms sent;
    struct sms report;
    if (!delivered || sms_decode(delivered->body, &sent, NULL) == SMS_BAD_RP)
        return unobserved("the short message was not seen");
    if (sms_decode(input->message->body, &report, NULL) == SMS_BAD_RP)
        return not_applicable();
    return judged(report.rp_reference == sent.rp_reference,
                  describe(input, "%u", sent.rp_reference),
                  describe(input, "%u", report.rp_reference));
}

static struct finding transfer_layer(const struct rule_input *input)
{
    const enum tp_type wanted = input->form == FORM_SUBMITTED_SMS ? TP_SUBMIT : TP_DELIVER_REPORT;
    struct sms sms;
    struct err err;
    const enum sms_status status = sms_decode(input->message->body, &sms, &err);
    if (status == SMS_BAD_RP)
        return not_applicable();
    if (status == SMS_BAD_TP)
        return judged(false, tp_type_name(wanted), describe(input, "%s", err.text));
    /* TS 24.011 makes the user data of an RP-ACK optional. */
    const bool left_out = wanted == TP_DELIVER_REPORT && sms.tp_type == TP_NONE;
    return (left_out ? doubted : judged)(sms.tp_type == wanted, tp_type_name(wanted),
                                         tp_type_name(sms.tp_type));
}

static struct finding gateway(const struct rule_input *input)
{
    /* Only the card knows the service centre. */
    const url_t *centre = input->sip->sip_request->rq_url;
    if (input->form == FORM_SUBMITTED_SMS)
        return centre->url_type == url_sip || centre->url_type == url_tel
                   ? must_be_uri(input, input->sip->sip_to->a_url, uri_of(input, centre))
                   : judged(false, "the service centre's tel or SIP URI", uri_of(input, centre));
    const struct message *delivered = input->request ? input->request->message : NULL;
    const url_t *wanted =
        delivered
            ? address_uri(input, message_items(input->home, delivered, "P-Asserted-Identity")[0])
            : NULL;
    if (!wanted)
        return unobserved("the short message was not seen");
    const struct finding target =
        must_be_uri(input, input->sip->sip_request->rq_url, uri_of(input, wanted));
    return target.result == RESULT_PASS
               ? must_be_uri(input, input->sip->sip_to->a_url, uri_of(input, wanted))
               : target;
}

static struct finding in_reply_to(const struct rule_input *input)
{
    const struct message *delivered = input->request ? input->request->message : NULL;
    if (!delivered)
        return unobserved("the short message was not seen");
    const char *wanted = delivered->sip->sip_call_id->i_id;
    const char *sent = header_text(input, input->message, "In-Reply-To");
    return judged(string_is(sent, wanted), wanted, sent);
}

static struct finding sender(const struct rule_input *input)
{
    const struct registration *registration = input->registration;
    if (!registration || !registration->grant)
        return unobserved("the registration was not seen");
    const url_t *from = input->sip->sip_from->a_url;
    for (const char *const *item =
             message_items(input->home, input->message, "P-Preferred-Identity");
         *item && is_associated(input, registration, from); item++)
        from = address_uri(input, *item);
    return judged(
        is_associated(input, registration, from),
        describe(input, "one of %s", header_text(input, registration->grant, "P-Associated-URI")),
        uri_of(input, from));
}

static struct finding recipient(const struct rule_input *input)
{
    struct sms sms;
    if (sms_decode(input->message->body, &sms, NULL) != SMS_OK || sms.tp_type != TP_SUBMIT)
        return not_applicable();
    if (!*input->ue->dialled)
        return unobserved("the number that the user gave is not known");
    return judged(string_is(sms.party, input->ue->dialled), input->ue->dialled,
                  describe(input, "%s", sms.party));
}

static struct finding text(const struct rule_input *input)
{
    struct sms sms;
    if (sms_decode(input->message->body, &sms, NULL) != SMS_OK || sms.tp_type != TP_SUBMIT ||
        !*input->ue->written)
        return not_applicable();
    /* A phone may add a signature. */
    return judged(strstr(sms.text, input->ue->written), input->ue->written,
                  describe(input, "%s", sms.text));
}

#define REPORTS FORMS(FORM_DELIVERY_REPORT)

const struct rule sms_rules[] = {
    {{"sms.content-type", "TS 34.229-1 19.5.8.4", "The body is application/vnd.3gpp.sms"},
     "Content-Type",
     content_type,
     .forms = SHORT_MESSAGES},
    {{"sms.rp", "TS 24.011 7.3",
      "The body is a well-formed RP-DATA, or RP-ACK in a delivery report"},
     NULL,
     relay_layer,
     .forms = SHORT_MESSAGES},
    {{"sms.rp-reference", "TS 24.011 8.2.3", "The RP-ACK has the reference of the RP-DATA"},
     NULL,
     reference,
     .forms = REPORTS},
    {{"sms.tp", "TS 23.040 9.2.2",
      "The user data is a well-formed SMS-SUBMIT or SMS-DELIVER-REPORT"},
     NULL,
     transfer_layer,
     .forms = SHORT_MESSAGES},
    {{"sms.recipient", "TS 23.040 9.2.3.8", "The SMS-SUBMIT goes to the number that the user gave"},
     NULL,
     recipient,
     .forms = FORMS(FORM_SUBMITTED_SMS)},
    {{"sms.text", "TS 23.040 9.2.3.24",
      "The SMS-SUBMIT holds the text that the user gave (a warning)"},
     "body",
     text,
     .forms = FORMS(FORM_SUBMITTED_SMS),
     .warns = FORMS(FORM_SUBMITTED_SMS)},
    {{"sms.from", "TS 24.229 5.1.2A.1",
      "From and P-Preferred-Identity are identities of the registration (a warning)"},
     "From",
     sender,
     .forms = SHORT_MESSAGES,
     .warns = SHORT_MESSAGES},
    {{"sms.gateway", "TS 34.229-1 A.7.2, A.7.3",
      "A report goes to the gateway that sent the message, and a message to one service centre (a "
      "warning)"},
     NULL,
     gateway,
     .forms = SHORT_MESSAGES,
     .warns = SHORT_MESSAGES},
    {{"sms.in-reply-to", "TS 34.229-1 A.7.2",
      "In-Reply-To is the Call-ID of the message (a warning)"},
     "In-Reply-To",
     in_reply_to,
     .forms = REPORTS,
     .warns = REPORTS},
    {.check = NULL},
};
