/* The far end of a call: the PSAP, or an ordinary callee (annexes A.2.2 to A.3.1). */
#include "ims/nodes.h"
#include "sip/body.h"
#include "sip/compose.h"
#include "sip/uri.h"

#define CALLEE "sip:callee@callee.example"

enum { RSEQ_OF_183 = 121, RSEQ_OF_180 = 122 };

struct session *psap_find(struct network *network, const struct message *message)
{
    for (size_t age = 1; age <= NETWORK_CALLS && age <= network->session_count; age++) {
        struct session *session =
            &network->sessions[(network->session_count - age) % NETWORK_CALLS];
        if (message_same_call(session->invite.message, message))
            return session;
    }
    return NULL;
}

void psap_clear(struct session *session)
{
    if (session->media)
        media_close(session->media);
    message_release(session->invite.message);
    *session = (struct session){0};
}

static struct session *session_for(struct network *network, const struct observed_message *request)
{
    struct session *session = psap_find(network, request->message);
    const bool begins_anew = session && message_is_request(request->message, "INVITE") &&
                             !request->message->sip->sip_to->a_tag &&
                             session->invite.message != request->message;
    if (session && !begins_anew)
        return session;
    session = &network->sessions[network->session_count++ % NETWORK_CALLS];
    psap_clear(session);
    observed_keep(&session->invite, request);
    session->tag = random_token();
    return session;
}

static void end_session(struct session *session)
{
    session->state = SESSION_ENDED;
    if (session->media)
        media_stop(session->media);
}

/* The SDP answer, if this response is the one to carry it. */
static enum network_status answer_offer(struct network *network, struct session *session,
                                        const struct observed_message *request,
                                        const struct outgoing_message *outgoing,
                                        struct text *answer, struct err *err)
{
    const bool is_first = request->message == session->invite.message;
    const bool carries = outgoing->status / 100 == 2 || outgoing->status == 183;
    const struct span offer =
        carries ? body_find(request->message, "application/sdp") : (struct span){0};
    const bool may_offer = !message_is_request(request->message, "CANCEL") &&
                           !message_is_request(request->message, "BYE");
    if (!offer.data || !may_offer || (is_first && session->has_answered_offer))
        return NETWORK_SENT;
    const struct observed_message *invite = &session->invite;
    const bool is_new = !session->media;
    if (is_new) {
        session->media =
            media_open(network->setup.clock, wiring_netns(network->setup.wiring, invite->bearer),
                       &invite->flow.local, &invite->flow.remote, err);
        session->uses_preconditions =
            outgoing->status == 183 || message_lists(invite->message, "Require", "precondition");
    }
    if (!session->media)
        return NETWORK_BROKEN;
    if (!media_answer(session->media, offer, session->uses_preconditions, answer, err))
        return NETWORK_OUT_OF_PLACE;
    session->has_answered_offer =
        session->has_answered_offer || outgoing->reliable || outgoing->status >= 200;
    const struct addr remote = media_remote(session->media);
    if (is_new && remote.version)
        network->handlers.voice(network->context, &remote);
    return NETWORK_SENT;
}

static void write_dialog(struct text *head, struct network *network, const struct session *session,
                         const struct outgoing_message *outgoing)
{
    const struct addr pcscf = pcscf_address(network, &session->invite);
    const bool is_emergency = outgoing->variant == VARIANT_EMERGENCY;
    text_printf(head, "Record-Route: %s, <sip:%s;lr>\r\n",
                is_emergency
                    ? "<sip:orig@ecscf.other.com;lr>"
                    : "<sip:pcscf.other.com;lr>, <sip:scscf.other.com;lr>, <sip:orig@" SCSCF ";lr>",
                addr_hostport(&pcscf).text);
    if (is_emergency)
        text_printf(head, "P-Asserted-Identity: <tel:%s>\r\n", network->setup.emergency_number);
}

/* A UE trusts a 380 only if it asserts the identity that Path gave (TS 24.229 5.1.6.8.1). */
static void write_alternative(struct draft *draft, const struct observed_message *invite,
                              const struct outgoing_message *outgoing)
{
    text_printf(&draft->head, "P-Asserted-Identity: " PATH_FORMAT "\r\n",
                addr_host(&invite->flow.local).text);
    if (outgoing->variant != VARIANT_EMERGENCY)
        return;
    draft->content_type = "application/3gpp-ims+xml";
    text_puts(&draft->body, "<?xml version=\"1.0\"?>\n<ims-3gpp version=\"1\"><alternative-service>"
                            "<type>emergency</type><reason/><action>emergency-registration</action>"
                            "</alternative-service></ims-3gpp>\n");
}

static void write_reliable(struct draft *draft, struct session *session, int status)
{
    const bool preconditions =
        draft->body.size && message_lists(session->invite.message, "Supported", "precondition");
    session->rseq = session->rseq ? session->rseq + 1 : status == 183 ? RSEQ_OF_183 : RSEQ_OF_180;
    text_printf(&draft->head, "Require: 100rel%s\r\nRSeq: %u\r\n",
                preconditions ? ", precondition" : "", session->rseq);
}

static void follow_response(struct session *session, const struct observed_message *request,
                            int status)
{
    const bool is_first = request->message == session->invite.message;
    if ((is_first && status >= 300) ||
        (message_is_request(request->message, "BYE") && status >= 200))
        end_session(session);
    if (!is_first || status / 100 != 2)
        return;
    session->state = SESSION_CONFIRMED;
    if (session->media)
        media_start(session->media);
}

/* It goes first: making room for the call may take as long again. */
static enum network_status say_trying(struct network *network,
                                      const struct observed_message *request,
                                      const struct outgoing_message *outgoing, struct err *err)
{
    struct draft draft = draft_response(request, outgoing->status, NULL);
    const enum network_status sent = draft_answer(network, request, &draft, outgoing, err);
    session_for(network, request);
    return sent;
}

enum network_status psap_respond(struct network *network, const struct observed_message *request,
                                 const struct outgoing_message *outgoing, struct err *err)
{
    if (outgoing->status == 100)
        return say_trying(network, request, outgoing, err);
    struct session *session = session_for(network, request);
    struct text answer = {0};
    const enum network_status answered =
        answer_offer(network, session, request, outgoing, &answer, err);
    if (answered != NETWORK_SENT)
        text_free(&answer);
    if (answered == NETWORK_BROKEN)
        return answered;
    const int status = answered == NETWORK_SENT ? outgoing->status : 488;
    const bool forms_dialog = status < 300;
    struct draft draft = draft_response(request, status, session->tag.text);
    draft.body = answer;
    draft.content_type = "application/sdp";
    if (status == 380)
        write_alternative(&draft, request, outgoing);
    if (forms_dialog && request->message == session->invite.message)
        write_dialog(&draft.head, network, session, outgoing);
    if (forms_dialog && (message_is_request(request->message, "INVITE") ||
                         message_is_request(request->message, "UPDATE")))
        text_puts(&draft.head, "Contact: <" CALLEE ">;audio;"
                               "+g.3gpp.icsi-ref=\"urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel\"\r\n"
                               "Allow: INVITE, ACK, CANCEL, BYE, PRACK, UPDATE, INFO, OPTIONS\r\n");
    if (status < 200 &&
        (outgoing->reliable || message_lists(request->message, "Require", "100rel")))
        write_reliable(&draft, session, status);
    const enum network_status sent = draft_answer(network, request, &draft, outgoing, err);
    follow_response(session, request, status);
    return sent;
}

enum network_status psap_request(struct network *network, struct session *session,
                                 const struct outgoing_message *outgoing, struct err *err)
{
    static const char *const hosts[] = {"scscf1.3gpp.org", "scscf2.3gpp.org", "pcscf2.3gpp.org",
                                        "caller.3gpp.org:6543", NULL};
    const struct message *invite = session->invite.message;
    if (!invite || session->state != SESSION_CONFIRMED) {
        fail(err, "no call is up");
        return NETWORK_OUT_OF_PLACE;
    }
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const url_t *contact = invite->sip->sip_contact ? invite->sip->sip_contact->m_url : NULL;
    const struct flow flow = pcscf_request_flow(network, &session->invite, contact);
    const url_t *target =
        contact ? contact : url_format(home, "sip:%s", addr_hostport(&flow.remote).text);
    struct draft draft = draft_request(outgoing->method, target, &flow,
                                       pcscf_address(network, &session->invite).port, hosts);
    text_printf(&draft.head, "From: <%s>;tag=%s\r\nTo: %s\r\n",
                uri_text(home, invite->sip->sip_to->a_url), session->tag.text,
                message_header(invite, "From"));
    compose_copy(&draft.head, invite, "Call-ID");
    text_printf(&draft.head, "CSeq: %u %s\r\n", ++session->cseq, outgoing->method);
    su_home_deinit(home);
    if (string_is(outgoing->method, "BYE"))
        end_session(session);
    return draft_send(network, session->invite.bearer, &flow, &draft, outgoing, err);
}

void network_release_calls(struct network *network)
{
    for (size_t i = 0; i < NETWORK_CALLS; i++) {
        struct session *session = &network->sessions[i];
        if (session->invite.message && session->state == SESSION_EARLY)
            psap_respond(network, &session->invite, &(struct outgoing_message){.status = 480},
                         NULL);
        else
            psap_request(network, session, &(struct outgoing_message){.method = "BYE"}, NULL);
    }
}
