#include "ims/callee.h"

#include "ims/emergency_data.h"
#include "sip/body.h"

enum { RSEQ_OF_183 = 121, RSEQ_OF_180 = 122, REMEMBERED_RSEQS = 32, DEFAULT_PUBLICATION = 3600 };

static bool is_first(const struct session *session, const struct message *request)
{
    return request == session->origin.message;
}

static struct session *session_for(struct sessions *sessions, const struct pcscf *pcscf,
                                   const struct observed_message *request)
{
    const struct message *message = request->message;
    struct session *session = sessions_find(sessions, message->sip->sip_call_id->i_id);
    if (!message_is_request(message, "INVITE"))
        return session;
    if (!session || (!message->sip->sip_to->a_tag && !is_first(session, message)))
        session = sessions_take_call(sessions, pcscf, request);
    message_keep(&session->callee.invite, message);
    return session;
}

/* RFC 3261 14.2: a re-INVITE without an offer gets one. A first INVITE must bring its own. */
static enum network_status offer_in_response(struct session *session, struct text *offer,
                                             struct err *err)
{
    if (!session->media || !media_format(session->media)) {
        fail(err, "the INVITE has no SDP offer");
        return NETWORK_OUT_OF_PLACE;
    }
    media_offer_again(session->media, offer);
    session->callee.awaits_answer_in_ack = true;
    return NETWORK_SENT;
}

/* The SDP, if this response is one to carry it. */
static enum network_status write_sdp(struct session *session, const struct message *request,
                                     const struct outgoing_message *outgoing, struct text *sdp,
                                     struct err *err)
{
    const bool is_invite = message_is_request(request, "INVITE");
    const bool may_offer =
        is_invite || message_is_request(request, "UPDATE") || message_is_request(request, "PRACK");
    if (!may_offer || (outgoing->status / 100 != 2 && outgoing->status != 183) ||
        (is_first(session, request) && session->callee.has_answered_offer))
        return NETWORK_SENT;
    const struct span offer = body_find(request, "application/sdp");
    if (!offer.size)
        return is_invite && outgoing->status >= 200 && !outgoing->body
                   ? offer_in_response(session, sdp, err)
                   : NETWORK_SENT;
    if (!session->media)
        session->uses_preconditions =
            outgoing->status == 183 || message_lists(request, "Require", "precondition");
    if (!session_open_media(session, err))
        return NETWORK_BROKEN;
    const bool preconditions =
        session->uses_preconditions || message_lists(request, "Require", "precondition");
    if (!media_answer(session->media, offer, preconditions, sdp, err))
        return NETWORK_OUT_OF_PLACE;
    session->callee.has_answered_offer |= outgoing->reliable || outgoing->status >= 200 ||
                                          message_lists(request, "Require", "100rel");
    session_negotiated(session);
    return NETWORK_SENT;
}

static void write_dialog(struct text *head, const struct session *session, enum variant variant)
{
    const struct addr pcscf = pcscf_address(session->pcscf, &session->origin);
    const bool is_emergency = variant == VARIANT_EMERGENCY;
    text_printf(head, "Record-Route: %s, <sip:%s;lr>\r\n",
                is_emergency
                    ? "<sip:orig@ecscf.other.com;lr>"
                    : "<sip:pcscf.other.com;lr>, <sip:scscf.other.com;lr>, <sip:orig@" SCSCF ";lr>",
                addr_hostport(&pcscf).text);
    if (is_emergency)
        text_printf(head, "P-Asserted-Identity: <tel:%s>\r\n",
                    session->pcscf->environment->setup.emergency_number);
}

/* RFC 3312 11: an answer with preconditions says so, if the UE knows the option tag. */
static void write_require(struct draft *draft, struct session *session,
                          const struct message *request, int status, bool is_reliable)
{
    struct callee_state *callee = &session->callee;
    const bool preconditions = draft->body.size && media_has_preconditions(session->media) &&
                               (message_lists(request, "Supported", "precondition") ||
                                message_lists(request, "Require", "precondition"));
    if (is_reliable) {
        callee->rseq = callee->rseq ? callee->rseq + 1 : status == 183 ? RSEQ_OF_183 : RSEQ_OF_180;
        callee->unacknowledged = callee->unacknowledged << 1 | 1;
        text_printf(&draft->head, "Require: 100rel%s\r\nRSeq: %u\r\n",
                    preconditions ? ", precondition" : "", callee->rseq);
    } else if (preconditions) {
        text_puts(&draft->head, "Require: precondition\r\n");
    }
}

/* The bit of the reliable response that a PRACK names, or 0. */
static uint32_t acknowledged_by(const struct callee_state *callee, const struct message *prack)
{
    const sip_rack_t *rack = prack->sip->sip_rack;
    const bool names_invite = rack && callee->invite && rack->ra_method == sip_method_invite &&
                              rack->ra_cseq == callee->invite->sip->sip_cseq->cs_seq;
    const uint32_t age = names_invite ? callee->rseq - rack->ra_response : REMEMBERED_RSEQS;
    return age < REMEMBERED_RSEQS ? callee->unacknowledged & 1U << age : 0;
}

static void follow_response(struct session *session, const struct message *request, int status)
{
    if ((is_first(session, request) && status >= 300) ||
        (message_is_request(request, "BYE") && status >= 200))
        session_end(session);
    if (status / 100 != 2)
        return;
    if (message_is_request(request, "INVITE") || message_is_request(request, "UPDATE"))
        session_refresh_target(session, request);
    if (message_is_request(request, "PRACK"))
        session->callee.unacknowledged &= ~acknowledged_by(&session->callee, request);
    if (is_first(session, request))
        session_confirm(session);
}

/* It goes first: making room for the call may take as long again. */
static enum network_status say_trying(struct sessions *sessions, const struct pcscf *pcscf,
                                      const struct observed_message *request,
                                      const struct outgoing_message *outgoing, struct err *err)
{
    struct draft draft = draft_response(request, outgoing->status, NULL);
    const enum network_status sent = pcscf_respond(pcscf, request, &draft, outgoing, err);
    session_for(sessions, pcscf, request);
    return sent;
}

enum network_status callee_respond(struct sessions *sessions, const struct pcscf *pcscf,
                                   const struct observed_message *request,
                                   const struct outgoing_message *outgoing, struct err *err)
{
    if (outgoing->status == 100)
        return say_trying(sessions, pcscf, request, outgoing, err);
    const struct message *message = request->message;
    const bool is_invite = message_is_request(message, "INVITE");
    struct session *session = session_for(sessions, pcscf, request);
    struct text sdp = {0};
    const enum network_status written = write_sdp(session, message, outgoing, &sdp, err);
    if (written == NETWORK_BROKEN)
        return written;
    const int status = written == NETWORK_SENT ? outgoing->status : 488;
    struct draft draft = draft_response(request, status, session->tag.text);
    draft.body = sdp;
    draft.content_type = "application/sdp";
    if (status < 300 && is_first(session, message))
        write_dialog(&draft.head, session, outgoing->variant);
    if (status < 300 && (is_invite || message_is_request(message, "UPDATE")))
        session_write_contact(session, &draft.head);
    write_require(&draft, session, message, status,
                  status < 200 &&
                      (outgoing->reliable || message_lists(message, "Require", "100rel")));
    /* RFC 3903 6. */
    if (status / 100 == 2 && message_is_request(message, "PUBLISH"))
        text_printf(&draft.head, "SIP-ETag: %s\r\nExpires: %lu\r\n", random_token().text,
                    message->sip->sip_expires ? message->sip->sip_expires->ex_delta
                                              : DEFAULT_PUBLICATION);
    if (status >= 200 && is_invite)
        emergency_data_acknowledge(&draft, message, status, outgoing->msd_ack);
    follow_response(session, message, status);
    return pcscf_respond(pcscf, request, &draft, outgoing, err);
}

/* RFC 3261 9.2. */
static bool cancels(const struct message *cancel, const struct message *invite)
{
    return invite && cancel->sip->sip_cseq->cs_seq == invite->sip->sip_cseq->cs_seq &&
           (invite->sip->sip_via->v_branch
                ? string_is_nocase(cancel->sip->sip_via->v_branch, invite->sip->sip_via->v_branch)
                : !cancel->sip->sip_via->v_branch);
}

int callee_decide(const struct session *session, const struct message *request)
{
    if (message_is_request(request, "CANCEL"))
        return session && cancels(request, session->callee.invite) ? 200 : 481;
    if (!session || session->state == SESSION_ENDED || !session_holds(session, request))
        return 481;
    if (message_is_request(request, "PRACK"))
        return acknowledged_by(&session->callee, request) ? 200 : 481;
    const bool is_invite = message_is_request(request, "INVITE");
    const bool offers = is_invite || (message_is_request(request, "UPDATE") &&
                                      body_find(request, "application/sdp").size);
    /* RFC 3261 14.2 and RFC 3311 5.2. */
    if (offers && (session->caller.offer_cseq || session->callee.awaits_answer_in_ack))
        return 491;
    return is_invite && session->state == SESSION_EARLY ? 500 : 200;
}

void callee_take_ack(struct session *session, const struct message *ack)
{
    struct callee_state *callee = &session->callee;
    if (!callee->awaits_answer_in_ack ||
        ack->sip->sip_cseq->cs_seq != callee->invite->sip->sip_cseq->cs_seq)
        return;
    callee->awaits_answer_in_ack = false;
    media_take_answer(session->media, body_find(ack, "application/sdp"), NULL);
}

void callee_await_resources(struct session *session)
{
    session->callee.accepts_when_ready = true;
}

bool callee_is_ready(struct session *session)
{
    if (session->state != SESSION_EARLY || !session->callee.accepts_when_ready || !session->media ||
        media_awaits_resources(session->media))
        return false;
    session->callee.accepts_when_ready = false;
    return true;
}
