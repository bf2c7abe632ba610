/* What a working network does with a request that no scenario step claims. */
#include "ims/nodes.h"
#include "sip/body.h"
#include "sms/sms.h"

#include <string.h>

static const char allow[] = "Allow: INVITE, ACK, CANCEL, BYE, PRACK, UPDATE, INFO, OPTIONS, "
                            "REGISTER, SUBSCRIBE, MESSAGE\r\n";

static bool send_message(struct network *network, const struct observed_message *request,
                         struct outgoing_message outgoing, struct err *err)
{
    return (outgoing.method ? network_request(network, &outgoing, err)
                            : network_respond(network, request, &outgoing, err)) != NETWORK_BROKEN;
}

static bool reply(struct network *network, const struct observed_message *request, int status,
                  struct err *err)
{
    return send_message(network, request, (struct outgoing_message){.status = status}, err);
}

static bool is_trusted(struct network *network, const struct observed_message *request)
{
    return binding_of(network, request)->is_registered &&
           (request->in_esp || !(network->setup.options & OPTION_BIT(OPTION_IMS_SECURITY)));
}

static bool is_emergency(const struct observed_message *invite)
{
    return invite->bearer == BEARER_EMERGENCY || message_calls_sos(invite->message);
}

static bool accept_call(struct network *network, const struct observed_message *invite,
                        struct err *err)
{
    const enum variant variant = is_emergency(invite) ? VARIANT_EMERGENCY : VARIANT_DEFAULT;
    return send_message(network, invite,
                        (struct outgoing_message){.status = 180, .variant = variant}, err) &&
           send_message(network, invite,
                        (struct outgoing_message){.status = 200, .variant = variant}, err);
}

static bool serve_call(struct network *network, const struct observed_message *invite,
                       struct err *err)
{
    static const char unreserved[] = "a=curr:qos local none";
    if (!is_emergency(invite) && !is_trusted(network, invite))
        return reply(network, invite, 403, err);
    const struct session *trying = psap_find(network, invite->message);
    if (!(trying && trying->invite.message == invite->message) && !reply(network, invite, 100, err))
        return false;
    const struct span offer = body_find(invite->message, "application/sdp");
    const bool waits =
        offer.data && memmem(offer.data, offer.size, unreserved, sizeof unreserved - 1);
    if (is_emergency(invite) || !waits || !message_lists(invite->message, "Supported", "100rel"))
        return accept_call(network, invite, err);
    psap_find(network, invite->message)->awaits_resources = true;
    return send_message(network, invite, (struct outgoing_message){.status = 183, .reliable = true},
                        err);
}

static bool serve_in_call(struct network *network, const struct observed_message *request,
                          struct err *err)
{
    struct session *session = psap_find(network, request->message);
    if (!session || session->state == SESSION_ENDED) {
        struct draft draft = draft_response(request, 481, network->tag.text);
        return draft_answer(network, request, &draft, &(struct outgoing_message){0}, err) !=
               NETWORK_BROKEN;
    }
    const bool was_early = session->state == SESSION_EARLY;
    if (!reply(network, request, 200, err))
        return false;
    if (was_early && (message_is_request(request->message, "CANCEL") ||
                      message_is_request(request->message, "BYE")))
        return reply(network, &session->invite, 487, err);
    if (!was_early || !session->awaits_resources || media_awaits_resources(session->media))
        return true;
    session->awaits_resources = false;
    return accept_call(network, &session->invite, err);
}

static bool serve_subscribe(struct network *network, const struct observed_message *request,
                            struct err *err)
{
    if (!message_lists(request->message, "Event", "reg"))
        return reply(network, request, 489, err);
    if (!is_trusted(network, request))
        return reply(network, request, 403, err);
    return reply(network, request, 200, err) &&
           send_message(network, NULL,
                        (struct outgoing_message){.method = "NOTIFY", .bearer = request->bearer},
                        err);
}

static bool serve_message(struct network *network, const struct observed_message *request,
                          struct err *err)
{
    if (!is_trusted(network, request))
        return reply(network, request, 403, err);
    struct sms sms;
    const bool submits =
        sms_decode(request->message->body, &sms, NULL) == SMS_OK && sms.rp_type == RP_DATA_FROM_UE;
    return reply(network, request, 202, err) &&
           (!submits || send_message(network, NULL,
                                     (struct outgoing_message){.method = "MESSAGE",
                                                               .bearer = request->bearer,
                                                               .variant = VARIANT_SUBMIT_REPORT},
                                     err));
}

bool network_serve(struct network *network, const struct observed_message *request, struct err *err)
{
    const sip_t *sip = request->message->sip;
    if (!sip->sip_request || sip->sip_request->rq_method == sip_method_ack)
        return true;
    if (!message_is_complete(request->message))
        return !sip->sip_via || reply(network, request, 400, err);
    switch (sip->sip_request->rq_method) {
    case sip_method_register:
        return reply(network, request, scscf_decide(network, request), err);
    case sip_method_subscribe:
        return serve_subscribe(network, request, err);
    case sip_method_message:
        return serve_message(network, request, err);
    case sip_method_invite:
        return (sip->sip_to->a_tag ? serve_in_call : serve_call)(network, request, err);
    case sip_method_cancel:
    case sip_method_bye:
    case sip_method_prack:
    case sip_method_update:
    case sip_method_info:
        return serve_in_call(network, request, err);
    case sip_method_options:
        return send_message(network, request,
                            (struct outgoing_message){.status = 200, .headers = allow}, err);
    default:
        return send_message(network, request,
                            (struct outgoing_message){.status = 405, .headers = allow}, err);
    }
}
