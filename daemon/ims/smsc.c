/* Requests outside a dialog: short messages and submit reports (annexes A.7.1, A.7.4), OPTIONS. */
#include "ims/nodes.h"
#include "sip/uri.h"
#include "sms/sms.h"

static bool write_sms(struct network *network, const struct outgoing_message *outgoing,
                      struct draft *draft, struct err *err)
{
    struct sms sms = {.rp_type = RP_DATA_TO_UE,
                      .rp_reference = network->rp_reference++,
                      .service_centre = "+12025550100",
                      .tp_type = TP_DELIVER,
                      .party = "+12025550102",
                      .text = "Test message from sosrig"};
    if (outgoing->variant == VARIANT_SUBMIT_REPORT) {
        const struct message *submitted = network->submitted_sms.message;
        if (!submitted || submitted->body.size < 2)
            return fail(err, "the UE has submitted no short message");
        sms = (struct sms){.rp_type = RP_ACK_TO_UE,
                           .rp_reference = submitted->body.data[1],
                           .tp_type = TP_SUBMIT_REPORT};
        text_printf(&draft->head, "In-Reply-To: %s\r\n", submitted->sip->sip_call_id->i_id);
    }
    text_puts(&draft->head, "Accept-Contact: *;+g.3gpp.smsip;require;explicit\r\n"
                            "Request-Disposition: no-fork\r\n");
    draft->content_type = SMS_CONTENT_TYPE;
    return sms_encode(&sms, &draft->body, err);
}

enum network_status smsc_request(struct network *network, const struct outgoing_message *outgoing,
                                 struct err *err)
{
    const struct binding *binding = &network->bindings[outgoing->bearer];
    if (!binding->is_registered) {
        fail(err, "the UE has no %s registration", bearer_names[outgoing->bearer]);
        return NETWORK_OUT_OF_PLACE;
    }
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const struct subscriber *subscriber = network->setup.subscriber;
    const sip_t *registered = binding->request.message->sip;
    const char *identity = outgoing->bearer == BEARER_EMERGENCY
                               ? uri_text(home, registered->sip_to->a_url)
                               : subscriber->impus[0];
    const struct flow flow =
        pcscf_request_flow(network, &binding->request, registered->sip_contact->m_url);
    struct draft draft = draft_request(outgoing->method, registered->sip_contact->m_url, &flow,
                                       pcscf_address(network, &binding->request).port, NULL);
    text_printf(&draft.head,
                "From: <sip:ipsmgw.%s>;tag=%s\r\nTo: <%s>\r\nCall-ID: %s\r\nCSeq: 1 %s\r\n"
                "P-Asserted-Identity: <sip:ipsmgw.%s>\r\nP-Called-Party-ID: <%s>\r\n",
                subscriber->domain, random_token().text, identity, random_token().text,
                outgoing->method, subscriber->domain, identity);
    su_home_deinit(home);
    if (string_is(outgoing->method, "OPTIONS") || write_sms(network, outgoing, &draft, err))
        return draft_send(network, binding->request.bearer, &flow, &draft, outgoing, err);
    text_free(&draft.head);
    text_free(&draft.body);
    return NETWORK_OUT_OF_PLACE;
}
