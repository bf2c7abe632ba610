#include "ims/smsc.h"

#include "sip/body.h"
#include "sip/uri.h"
#include "sms/sms.h"

struct smsc {
    const struct pcscf *pcscf;
    const struct message *submission; /* may be NULL */
    uint8_t submission_reference, next_reference;
};

struct smsc *smsc_new(const struct pcscf *pcscf)
{
    struct smsc *smsc = NEW(struct smsc);
    *smsc = (struct smsc){.pcscf = pcscf, .next_reference = (uint8_t)random_between(0, UINT8_MAX)};
    return smsc;
}

void smsc_free(struct smsc *smsc)
{
    message_release(smsc->submission);
    free(smsc);
}

/* By its RP header alone, so that a submission whose TPDU is at fault still gets its report. */
static struct span submission_in(const struct message *message)
{
    const struct span part = body_find(message, SMS_CONTENT_TYPE);
    const struct span body = part.data ? part : message->body;
    return body.size >= 2 && (body.data[0] & 0x07) == RP_DATA_FROM_UE ? body : (struct span){0};
}

void smsc_note(struct smsc *smsc, const struct message *message)
{
    const struct span submission = submission_in(message);
    if (!submission.data)
        return;
    message_keep(&smsc->submission, message);
    smsc->submission_reference = submission.data[1];
}

bool smsc_accepts(const struct message *message)
{
    struct sms sms;
    const struct span submission = submission_in(message);
    return submission.data && sms_decode(submission, &sms, NULL) == SMS_OK;
}

static bool write_sms(struct smsc *smsc, const struct outgoing_message *outgoing,
                      struct draft *draft, struct err *err)
{
    struct sms sms = {.rp_type = RP_DATA_TO_UE,
                      .rp_reference = smsc->next_reference++,
                      .service_centre = "+12025550100",
                      .tp_type = TP_DELIVER,
                      .party = "+12025550102",
                      .text = "Test message from sosrig"};
    if (outgoing->variant == VARIANT_SUBMIT_REPORT) {
        const struct message *submitted = smsc->submission;
        if (!submitted)
            return fail(err, "the UE has submitted no short message");
        sms = (struct sms){.rp_type = RP_ACK_TO_UE,
                           .rp_reference = smsc->submission_reference,
                           .tp_type = TP_SUBMIT_REPORT};
        text_printf(&draft->head, "In-Reply-To: %s\r\n", submitted->sip->sip_call_id->i_id);
    }
    text_puts(&draft->head, "Accept-Contact: *;+g.3gpp.smsip;require;explicit\r\n"
                            "Request-Disposition: no-fork\r\n");
    draft->content_type = SMS_CONTENT_TYPE;
    return sms_encode(&sms, &draft->body, err);
}

enum network_status smsc_request(struct smsc *smsc, const struct binding *binding,
                                 const struct outgoing_message *outgoing, struct err *err)
{
    if (!binding->is_registered) {
        fail(err, "the UE has no %s registration", bearer_names[outgoing->bearer]);
        return NETWORK_OUT_OF_PLACE;
    }
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const struct subscriber *subscriber = smsc->pcscf->environment->setup.subscriber;
    const sip_t *registered = binding->request.message->sip;
    const char *identity = outgoing->bearer == BEARER_EMERGENCY
                               ? uri_text(home, registered->sip_to->a_url)
                               : subscriber->impus[0];
    const struct request_route route = {outgoing->method, registered->sip_contact->m_url,
                                        &binding->request, NULL};
    struct draft draft = {0};
    text_printf(&draft.head,
                "From: <sip:ipsmgw.%s>;tag=%s\r\nTo: <%s>\r\nCall-ID: %s\r\nCSeq: 1 %s\r\n"
                "P-Asserted-Identity: <sip:ipsmgw.%s>\r\nP-Called-Party-ID: <%s>\r\n",
                subscriber->domain, random_token().text, identity, random_token().text,
                outgoing->method, subscriber->domain, identity);
    su_home_deinit(home);
    if (string_is(outgoing->method, "OPTIONS") || write_sms(smsc, outgoing, &draft, err))
        return pcscf_request(smsc->pcscf, &route, &draft, outgoing, NULL, err);
    draft_free(&draft);
    return NETWORK_OUT_OF_PLACE;
}
