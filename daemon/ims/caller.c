#include "ims/caller.h"

#include "ims/emergency_data.h"
#include "sip/body.h"
#include "sip/names.h"
#include "sip/uri.h"

#define MMTEL "urn:urn-7:3gpp-service.ims.icsi.mmtel"

static const char *const hosts[] = {"scscf1.3gpp.org", "scscf2.3gpp.org", "pcscf2.3gpp.org",
                                    "caller.3gpp.org:6543", NULL};

static enum network_status out_of_place(struct err *err, const char *why)
{
    fail(err, "%s", why);
    return NETWORK_OUT_OF_PLACE;
}

static int invite_status(const struct caller_state *caller)
{
    return caller->response ? message_status(caller->response) : 0;
}

static uint32_t invite_cseq(const struct caller_state *caller)
{
    return caller->invite->sip->sip_cseq->cs_seq;
}

static struct draft begin(const struct session *session, const char *to, uint32_t cseq,
                          const char *method)
{
    struct draft draft = {0};
    text_printf(&draft.head, "From: <%s>;tag=%s\r\nTo: %s\r\nCall-ID: %s\r\nCSeq: %u %s\r\n",
                session->local_uri, session->tag.text, to, session->call_id, cseq, method);
    return draft;
}

static struct draft begin_next(struct session *session, const char *method)
{
    return begin(session, session->remote_party, ++session->caller.cseq, method);
}

static enum network_status send_in(struct session *session, struct draft *draft,
                                   const struct outgoing_message *outgoing,
                                   const struct message **sent, struct err *err)
{
    const struct request_route route = {
        outgoing->method, session->target ? session->target->sip->sip_contact->m_url : NULL,
        &session->origin, hosts};
    return pcscf_request(session->pcscf, &route, draft, outgoing, sent, err);
}

static enum network_status send_offer(struct session *session, struct draft *draft,
                                      const struct outgoing_message *outgoing, struct err *err)
{
    struct caller_state *caller = &session->caller;
    const bool is_invite = string_is(outgoing->method, "INVITE");
    const bool preconditions = media_has_preconditions(session->media);
    session_write_contact(session, &draft->head);
    if (is_invite)
        text_printf(&draft->head, "Supported: 100rel, timer%s\r\n",
                    preconditions ? ", precondition" : "");
    else if (preconditions)
        text_puts(&draft->head, "Require: precondition\r\n");
    draft->content_type = "application/sdp";
    caller->offer_cseq = caller->cseq;
    if (is_invite) {
        message_keep(&caller->response, NULL);
        caller->is_acknowledged = false;
        caller->rseq = caller->acknowledged_rseq = 0;
        caller->leaves_prack = outgoing->leaves_prack;
    }
    return send_in(session, draft, outgoing, is_invite ? &caller->invite : NULL, err);
}

static void write_invitation(struct text *head, const struct session *session, const char *callee,
                             bool is_callback)
{
    const struct addr pcscf = pcscf_address(session->pcscf, &session->origin);
    text_printf(head,
                "Record-Route: <sip:%s;lr>, <sip:term@scscf1.3gpp.org;lr>, "
                "<sip:orig@scscf2.3gpp.org;lr>, <sip:pcscf2.3gpp.org;lr>\r\n"
                "P-Asserted-Identity: <%s>\r\nP-Called-Party-ID: <%s>\r\n",
                addr_hostport(&pcscf).text, session->local_uri, callee);
    text_puts(head, "Accept: application/sdp, " IMS_XML_TYPE "\r\nP-Asserted-Service: " MMTEL "\r\n"
                    "Accept-Contact: *;+g.3gpp.icsi-ref="
                    "\"urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel\"\r\n");
    if (is_callback)
        text_puts(head, "Priority: psap-callback\r\n");
}

enum network_status caller_call(struct sessions *sessions, const struct pcscf *pcscf,
                                const struct binding *binding,
                                const struct outgoing_message *outgoing, struct err *err)
{
    if (!binding->is_registered) {
        fail(err, "the UE has no %s registration", bearer_names[outgoing->bearer]);
        return NETWORK_OUT_OF_PLACE;
    }
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const bool is_callback = outgoing->variant == VARIANT_CALLBACK;
    const char *callee = outgoing->bearer == BEARER_EMERGENCY
                             ? uri_text(home, binding->request.message->sip->sip_to->a_url)
                             : pcscf->environment->setup.subscriber->impus[0];
    struct session *session =
        sessions_place_call(sessions, pcscf, &binding->request,
                            is_callback ? "sip:psap@psap.example" : "sip:caller@3gpp.org", callee);
    struct draft draft = begin_next(session, "INVITE");
    write_invitation(&draft.head, session, callee, is_callback);
    su_home_deinit(home);
    if (!session_open_media(session, err)) {
        draft_free(&draft);
        session_end(session);
        return NETWORK_BROKEN;
    }
    session->uses_preconditions = outgoing->preconditions != PRECONDITIONS_NONE;
    media_offer(session->media, session->uses_preconditions,
                outgoing->preconditions == PRECONDITIONS_MET, &draft.body);
    return send_offer(session, &draft, outgoing, err);
}

/* A re-INVITE or an UPDATE. */
static enum network_status modify(struct session *session, const struct outgoing_message *outgoing,
                                  struct err *err)
{
    if (!session->media || !media_format(session->media))
        return out_of_place(err, "the call's first offer has no answer");
    if (outgoing->variant == VARIANT_HOLD || outgoing->variant == VARIANT_RESUME)
        media_hold(session->media, outgoing->variant == VARIANT_HOLD);
    struct draft draft = begin_next(session, outgoing->method);
    media_offer_again(session->media, &draft.body);
    return send_offer(session, &draft, outgoing, err);
}

static enum network_status send_beside(struct session *session, const struct message *to_from,
                                       const struct outgoing_message *outgoing, struct err *err)
{
    const struct caller_state *caller = &session->caller;
    const char *to = message_header(to_from, "To");
    struct draft draft =
        begin(session, to ? to : session->remote_party, invite_cseq(caller), outgoing->method);
    return pcscf_request_beside(session->pcscf, session->origin.bearer, caller->invite,
                                outgoing->method, &draft, outgoing, err);
}

static enum network_status acknowledge(struct session *session,
                                       const struct outgoing_message *outgoing, struct err *err)
{
    struct caller_state *caller = &session->caller;
    if (invite_status(caller) < 200)
        return out_of_place(err, "no INVITE of the network has a final response");
    caller->is_acknowledged = true;
    if (invite_status(caller) >= 300)
        return send_beside(session, caller->response, outgoing, err);
    struct draft draft = begin(session, session->remote_party, invite_cseq(caller), "ACK");
    return send_in(session, &draft, outgoing, NULL, err);
}

static enum network_status send_prack(struct session *session,
                                      const struct outgoing_message *outgoing, struct err *err)
{
    struct caller_state *caller = &session->caller;
    if (caller->rseq == caller->acknowledged_rseq)
        return out_of_place(err, "no reliable response awaits a PRACK");
    struct draft draft = begin_next(session, "PRACK");
    caller->acknowledged_rseq = caller->rseq;
    text_printf(&draft.head, "RAck: %u %u INVITE\r\n", caller->rseq, invite_cseq(caller));
    return send_in(session, &draft, outgoing, NULL, err);
}

enum network_status caller_request(struct session *session, const struct outgoing_message *outgoing,
                                   struct err *err)
{
    const struct caller_state *caller = &session->caller;
    const char *method = outgoing->method;
    if (string_is(method, "ACK"))
        return acknowledge(session, outgoing, err);
    if (string_is(method, "PRACK"))
        return send_prack(session, outgoing, err);
    /* RFC 3261 9.1. */
    if (string_is(method, "CANCEL"))
        return invite_status(caller) / 100 == 1
                   ? send_beside(session, caller->invite, outgoing, err)
                   : out_of_place(err, "no INVITE of the network has only provisional responses");
    const bool may_be_early =
        string_is(method, "UPDATE") ||
        (!session->is_from_ue && session->remote_tag && !string_is(method, "INVITE"));
    if (session->state == SESSION_ENDED || (session->state == SESSION_EARLY && !may_be_early))
        return out_of_place(err, "no call is up");
    if (string_is(method, "INVITE") || string_is(method, "UPDATE"))
        return modify(session, outgoing, err);
    struct draft draft = begin_next(session, method);
    if (string_is(method, "INFO"))
        emergency_data_request(&draft, outgoing->variant);
    if (string_is(method, "BYE"))
        session_end(session);
    return send_in(session, &draft, outgoing, NULL, err);
}

static bool answers_invite(const struct caller_state *caller, const struct message *response)
{
    return caller->invite && message_same_transaction(caller->invite, response);
}

static bool is_reliable(const struct message *response)
{
    return message_status(response) > 100 && message_status(response) < 200 &&
           response->sip->sip_rseq && message_lists(response, "Require", "100rel");
}

static void take_answer(struct session *session, const struct message *response)
{
    struct caller_state *caller = &session->caller;
    const struct span sdp = body_find(response, "application/sdp");
    const int status = message_status(response);
    if (response->sip->sip_cseq->cs_seq != caller->offer_cseq ||
        string_is(message_method(response), "CANCEL"))
        return;
    if (status >= 200 || (sdp.size && is_reliable(response)))
        caller->offer_cseq = 0;
    if (status < 300 && media_take_answer(session->media, sdp, NULL))
        session_negotiated(session);
}

static void take_invite_response(struct session *session, const struct message *response)
{
    struct caller_state *caller = &session->caller;
    const int status = message_status(response);
    const bool is_initial = !session->is_from_ue && invite_cseq(caller) == 1;
    if (invite_status(caller) >= 200)
        return;
    message_keep(&caller->response, response);
    /* RFC 3262 4: only the next in order counts. */
    if (is_reliable(response) &&
        (!caller->rseq || response->sip->sip_rseq->rs_response == caller->rseq + 1UL))
        caller->rseq = (uint32_t)response->sip->sip_rseq->rs_response;
    if (is_initial && status > 100)
        session_learn_party(session, response);
    if (status > 100 && status < 300)
        session_refresh_target(session, response);
    if (is_initial && status >= 300)
        session_end(session);
    else if (is_initial && status >= 200 && session->state == SESSION_EARLY)
        session_confirm(session);
}

void caller_take_response(struct session *session, const struct message *response)
{
    if (answers_invite(&session->caller, response))
        take_invite_response(session, response);
    else if (string_is(message_method(response), "UPDATE") && message_status(response) / 100 == 2)
        session_refresh_target(session, response);
    if (session->caller.offer_cseq)
        take_answer(session, response);
}

void caller_follow_up(struct session *session, const struct message *response)
{
    const struct caller_state *caller = &session->caller;
    if (!answers_invite(caller, response))
        return;
    if (message_status(response) < 200 && !caller->leaves_prack &&
        caller->rseq != caller->acknowledged_rseq)
        send_prack(session, &(struct outgoing_message){.method = "PRACK"}, NULL);
    else if (message_status(response) >= 300 && !caller->is_acknowledged)
        acknowledge(session, &(struct outgoing_message){.method = "ACK"}, NULL);
}

bool caller_owes_ack(const struct session *session)
{
    return invite_status(&session->caller) / 100 == 2 && !session->caller.is_acknowledged;
}
