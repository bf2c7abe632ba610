/* What a working network does with a message that no scenario step claims. */
#include "ims/callee.h"
#include "ims/caller.h"
#include "ims/network.h"
#include "ims/nodes.h"
#include "sip/body.h"

#include <string.h>

static const char allow[] = "Allow: INVITE, ACK, CANCEL, BYE, PRACK, UPDATE, INFO, OPTIONS, "
                            "REGISTER, SUBSCRIBE, MESSAGE, PUBLISH\r\n";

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

/* No node hears of the request, so no state changes. */
static bool reject(struct network *network, const struct observed_message *request, int status,
                   const char *headers, struct err *err)
{
    struct draft draft = draft_response(request, status, network->tag.text);
    return pcscf_respond(&network->pcscf, request, &draft,
                         &(struct outgoing_message){.status = status, .headers = headers},
                         err) != NETWORK_BROKEN;
}

static struct session *session_of(struct network *network, const struct observed_message *seen)
{
    return sessions_find(&network->sessions, seen->message->sip->sip_call_id->i_id);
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
    if (!is_emergency(invite) && !scscf_trusts(network->scscf, invite))
        return reply(network, invite, 403, err);
    const struct session *trying = session_of(network, invite);
    if (!(trying && trying->origin.message == invite->message) && !reply(network, invite, 100, err))
        return false;
    const struct span offer = body_find(invite->message, "application/sdp");
    const bool waits =
        offer.data && memmem(offer.data, offer.size, unreserved, sizeof unreserved - 1);
    if (is_emergency(invite) || !waits || !message_lists(invite->message, "Supported", "100rel"))
        return accept_call(network, invite, err);
    callee_await_resources(session_of(network, invite));
    return send_message(network, invite, (struct outgoing_message){.status = 183, .reliable = true},
                        err);
}

static bool serve_in_call(struct network *network, const struct observed_message *request,
                          struct err *err)
{
    struct session *session = session_of(network, request);
    const int status = callee_decide(session, request->message);
    if (status != 200)
        return reject(network, request, status, status == 500 ? "Retry-After: 2\r\n" : NULL, err);
    const bool was_ringing = session->state == SESSION_EARLY && session->is_from_ue;
    if (!reply(network, request, 200, err))
        return false;
    if (was_ringing && (message_is_request(request->message, "CANCEL") ||
                        message_is_request(request->message, "BYE")))
        return reply(network, &session->origin, 487, err);
    return !callee_is_ready(session) || accept_call(network, &session->origin, err);
}

static bool serve_subscribe(struct network *network, const struct observed_message *request,
                            struct err *err)
{
    if (!message_lists(request->message, "Event", "reg"))
        return reply(network, request, 489, err);
    if (!scscf_trusts(network->scscf, request))
        return reply(network, request, 403, err);
    return reply(network, request, 200, err) &&
           send_message(network, NULL,
                        (struct outgoing_message){.method = "NOTIFY", .bearer = request->bearer},
                        err);
}

static bool serve_message(struct network *network, const struct observed_message *request,
                          struct err *err)
{
    if (!scscf_trusts(network->scscf, request))
        return reply(network, request, 403, err);
    const struct outgoing_message report = {
        .method = "MESSAGE", .bearer = request->bearer, .variant = VARIANT_SUBMIT_REPORT};
    return reply(network, request, 202, err) &&
           (!smsc_accepts(request->message) || send_message(network, NULL, report, err));
}

/* RFC 3261 8.2.2.3: an Unsupported line, or nothing. */
static void list_unsupported(const struct message *request, struct text *line)
{
    static const char *const headers[] = {"Require", "Proxy-Require"};
    static const char *const known[] = {"sec-agree", "100rel", "precondition", "timer",
                                        "path",      "gruu",   "geolocation"};
    su_home_t home[1] = {SU_HOME_INIT(home)};
    for (size_t i = 0; i < COUNT(headers); i++)
        for (const char *const *tag = message_items(home, request, headers[i]); *tag; tag++) {
            bool is_settled = !**tag || (i && message_lists(request, headers[0], *tag));
            for (size_t k = 0; k < COUNT(known); k++)
                is_settled |= string_is_nocase(*tag, known[k]);
            if (!is_settled)
                text_printf(line, "%s%s", line->size ? ", " : "Unsupported: ", *tag);
        }
    text_separate(line, "\r\n");
    su_home_deinit(home);
}

static bool is_in_known_dialog(struct network *network, const struct observed_message *request)
{
    const struct session *session = session_of(network, request);
    return (session && session->state != SESSION_ENDED &&
            session_holds(session, request->message)) ||
           regevent_holds(&network->subscriptions[request->bearer], request->message);
}

static bool serve_by_method(struct network *network, const struct observed_message *request,
                            struct err *err)
{
    const sip_t *sip = request->message->sip;
    const sip_method_t method = sip->sip_request->rq_method;
    if (sip->sip_to->a_tag && method != sip_method_register &&
        !is_in_known_dialog(network, request))
        return reject(network, request, 481, NULL, err);
    switch (method) {
    case sip_method_register:
        return reply(network, request, scscf_decide(network->scscf, request), err);
    case sip_method_subscribe:
        return serve_subscribe(network, request, err);
    case sip_method_message:
        return serve_message(network, request, err);
    case sip_method_invite:
        return (sip->sip_to->a_tag ? serve_in_call : serve_call)(network, request, err);
    case sip_method_publish:
        /* Annex C.5, unless it brings a location in a call. */
        return sip->sip_to->a_tag ? serve_in_call(network, request, err)
                                  : reject(network, request, 503, "Retry-After: 7200\r\n", err);
    case sip_method_bye:
    case sip_method_prack:
    case sip_method_update:
    case sip_method_info:
        return serve_in_call(network, request, err);
    case sip_method_notify:
        /* The network subscribes to nothing (RFC 6665 4.1.3). */
        return reject(network, request, 481, NULL, err);
    case sip_method_options:
        return send_message(network, request,
                            (struct outgoing_message){.status = 200, .headers = allow}, err);
    default:
        return reject(network, request, 405, allow, err);
    }
}

static bool serve_response(struct network *network, const struct observed_message *response,
                           struct err *err)
{
    struct session *session =
        message_is_complete(response->message) ? session_of(network, response) : NULL;
    return !session || !caller_owes_ack(session) ||
           caller_request(session, &(struct outgoing_message){.method = "ACK"}, err) !=
               NETWORK_BROKEN;
}

bool network_serve(struct network *network, const struct observed_message *request, struct err *err)
{
    const sip_t *sip = request->message->sip;
    if (!sip->sip_request)
        return serve_response(network, request, err);
    if (sip->sip_request->rq_method == sip_method_ack)
        return true;
    if (!message_is_complete(request->message))
        return !sip->sip_via || reply(network, request, 400, err);
    if (sip->sip_request->rq_method == sip_method_cancel)
        return serve_in_call(network, request, err);
    struct text unsupported = {0};
    list_unsupported(request->message, &unsupported);
    /* An INVITE may have had its 100 already, and with that a session, which must end. */
    const struct outgoing_message refusal = {.status = 420, .headers = unsupported.data};
    const bool is_served = !unsupported.size ? serve_by_method(network, request, err)
                           : sip->sip_request->rq_method == sip_method_invite && !sip->sip_to->a_tag
                               ? send_message(network, request, refusal, err)
                               : reject(network, request, refusal.status, refusal.headers, err);
    text_free(&unsupported);
    return is_served;
}
