#include "ue/incoming_call.h"

#include "sip/body.h"
#include "sip/compose.h"
#include "ue/info.h"
#include "ue/invite.h"

#include <string.h>

static void reply_with_sdp(struct call *call, const struct message *request,
                           const struct flow *flow, int status, struct text *headers,
                           struct span sdp)
{
    text_printf(headers, "Contact: %s\r\n" ALLOW_LINE, call->contact);
    if (commits(call->device, MISDEED_ANSWER_WITHOUT_SDP))
        sdp.size = 0;
    exchange_reply(call->dialog.link, request, flow,
                   &(struct reply){status, call->dialog.tag.text, text_string(headers), sdp});
    text_free(headers);
}

/* The answer goes in the first response that is reliable. */
static void respond(struct call *call, int status, bool is_reliable)
{
    const struct sent *invite = &call->dialog.invite;
    const bool answers = is_reliable || status == 200;
    struct text headers = {0};
    compose_copy(&headers, invite->message, "Record-Route");
    if (is_reliable) {
        call->rseq = call->rseq ? call->rseq + 1 : random_between(1, UINT16_MAX);
        call->open_requests++;
        text_printf(&headers, "Require: 100rel%s\r\nRSeq: %u\r\n",
                    call->audio.has_preconditions ? ", precondition" : "", call->rseq);
    }
    reply_with_sdp(call, invite->message, &invite->flow, status, &headers,
                   answers ? text_span(&call->answer) : (struct span){0});
    if (answers)
        text_clear(&call->answer);
}

static bool may_be_reliable(const struct message *invite)
{
    return message_lists(invite, "Supported", "100rel") ||
           message_lists(invite, "Require", "100rel");
}

static void ring_if_ready(struct call *call)
{
    const struct message *invite = call->dialog.invite.message;
    if (call->machine.state != CALL_OFFERED || call->open_requests ||
        (call->audio.has_preconditions && !voice_peer_is_ready(call->voice)) ||
        commits(call->device, MISDEED_NEVER_RING))
        return;
    machine_go(&call->machine, CALL_RINGING);
    respond(call, 180,
            message_lists(invite, "Require", "100rel") ||
                (may_be_reliable(invite) && has_habit(call->device, HABIT_RELIABLE_RINGING)));
}

static bool says(struct span sdp, const char *line)
{
    return sdp.size && memmem(sdp.data, sdp.size, line, strlen(line));
}

void call_offer(struct call *call, struct registration *under, const struct message *invite,
                const struct flow *flow)
{
    struct link *link = &under->link;
    const struct span offer = body_find(invite, "application/sdp");
    const struct attempt attempt = {.has_text = declares(call->device, OPTION_RTT) &&
                                                says(offer, "m=text")};
    call_begin(call, &attempt, CALL_OFFERED);
    call->voice = voice_open(call->device, &link->local, attempt.has_text, NULL);
    if (!invite->sip->sip_contact || !call->voice ||
        !voice_answer(call->voice, offer, &call->answer)) {
        exchange_respond(link, invite, flow, invite->sip->sip_contact ? 488 : 400, "");
        call_end(call);
        return;
    }
    dialog_accept(&call->dialog, link, invite, flow);
    invite_choose_contact(call, under);
    call->is_answered = true;
    call->audio.has_preconditions = may_be_reliable(invite) && says(offer, "a=des:qos");
    if (!has_habit(call->device, HABIT_EARLY_ANSWER))
        exchange_reply(link, invite, flow, &(struct reply){.status = 100});
    if (call->audio.has_preconditions ||
        (may_be_reliable(invite) && has_habit(call->device, HABIT_EARLY_ANSWER)))
        respond(call, 183, true);
    ring_if_ready(call);
}

void call_answer(struct call *call)
{
    machine_go(&call->machine, CALL_ACTIVE);
    respond(call, 200, false);
    voice_start(call->voice);
}

static bool is_unanswered(const struct call *call)
{
    return call->machine.state == CALL_OFFERED || call->machine.state == CALL_RINGING;
}

/* By BYE or CANCEL. */
static void take_end(struct call *call, const struct message *request, const struct flow *flow)
{
    struct dialog *dialog = &call->dialog;
    const bool is_cancel = message_is_request(request, "CANCEL");
    if (is_cancel)
        exchange_reply(dialog->link, request, flow,
                       &(struct reply){.status = 200, .tag = dialog->tag.text});
    else
        exchange_respond(dialog->link, request, flow, 200, "");
    if (is_unanswered(call))
        exchange_reply(dialog->link, dialog->invite.message, &dialog->invite.flow,
                       &(struct reply){.status = 487, .tag = dialog->tag.text});
    if (!is_cancel || is_unanswered(call))
        call_end(call);
}

static void take_prack(struct call *call, const struct message *prack, const struct flow *flow)
{
    const sip_rack_t *rack = prack->sip->sip_rack;
    const bool is_owed =
        call->dialog.is_callee && call->open_requests && rack && rack->ra_response == call->rseq;
    call->open_requests -= is_owed;
    exchange_respond(call->dialog.link, prack, flow, is_owed ? 200 : 481, "");
}

/* A re-INVITE or UPDATE. The first kind gets an offer if it brings none (RFC 3261 14.2). */
static void take_change(struct call *call, const struct message *request, const struct flow *flow)
{
    const struct span offer = body_find(request, "application/sdp");
    struct text headers = {0};
    struct text sdp = {0};
    if (!call->voice || (offer.size && !voice_answer(call->voice, offer, &sdp))) {
        exchange_respond(call->dialog.link, request, flow, 488, "");
        return;
    }
    if (!offer.size && message_is_request(request, "INVITE"))
        voice_offer_again(call->voice, call->is_held, &sdp);
    if (message_lists(request, "Require", "precondition"))
        text_puts(&headers, "Require: precondition\r\n");
    dialog_refresh_target(&call->dialog, request);
    reply_with_sdp(call, request, flow, 200, &headers, text_span(&sdp));
    text_free(&sdp);
}

static bool concerns(const struct call *call, const struct message *request)
{
    const struct dialog *dialog = &call->dialog;
    return message_is_request(request, "CANCEL")
               ? dialog->is_callee && message_same_call(dialog->peer, request)
               : dialog_holds(dialog, request);
}

bool call_take_request(struct call *call, const struct message *request, const struct flow *flow)
{
    struct link *link = call->dialog.link;
    if (!concerns(call, request) || (call->dialog.is_protected && !link_set_of(link, flow)))
        return false;
    switch (request->sip->sip_request->rq_method) {
    case sip_method_ack:
        if (call->voice)
            voice_take_answer(call->voice, body_find(request, "application/sdp"));
        break;
    case sip_method_bye:
    case sip_method_cancel:
        take_end(call, request, flow);
        break;
    case sip_method_prack:
        take_prack(call, request, flow);
        break;
    case sip_method_invite:
    case sip_method_update:
        take_change(call, request, flow);
        break;
    case sip_method_info:
        info_take(call, request, flow);
        break;
    default:
        exchange_respond(link, request, flow, request->body.size ? 488 : 200, "");
    }
    ring_if_ready(call);
    return true;
}
