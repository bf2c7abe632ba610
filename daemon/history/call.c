#include "history/call.h"

#include "media/payload.h"
#include "media/rtp.h"

static void sdp_assign(struct offer_answer *to, const struct offer_answer *from)
{
    sdp_summary_keep(&to->ue, &from->ue);
    sdp_summary_keep(&to->network, &from->network);
    sdp_summary_keep(&to->agreed_ue, &from->agreed_ue);
    sdp_summary_keep(&to->agreed_network, &from->agreed_network);
    to->open_offer = from->open_offer;
    to->is_answer_the_ues = from->is_answer_the_ues;
}

bool offer_is_answered_by(const struct offer_answer *sdp, const struct observed_message *seen)
{
    const struct message *offer = sdp->open_offer;
    if (!offer || offer != (seen->from_ue ? sdp->network.message : sdp->ue.message))
        return false;
    if (message_status(offer))
        return message_is_request(seen->message, message_status(offer) < 200 ? "PRACK" : "ACK");
    return response_answers(seen->message, offer);
}

/* A response has an offer only if its INVITE had none. Else its SDP repeats an earlier answer. */
static bool may_offer(const struct message *message, const struct transaction *transaction)
{
    if (!message_status(message))
        return !message_is_request(message, "ACK");
    return transaction && message_is_request(transaction->request.first.message, "INVITE") &&
           !sdp_summarise(transaction->request.first.message).message;
}

/* Whether the directions changed. */
static bool sdp_add(struct offer_answer *sdp, const struct observed_message *seen,
                    const struct transaction *transaction)
{
    const bool answers = offer_is_answered_by(sdp, seen);
    if (message_status(seen->message) >= 300) {
        sdp->open_offer = answers ? NULL : sdp->open_offer;
        return false;
    }
    const struct sdp_summary summary = sdp_summarise(seen->message);
    if (!summary.message || (!answers && !may_offer(seen->message, transaction)))
        return false;
    sdp->open_offer = answers ? NULL : seen->message;
    sdp_summary_keep(seen->from_ue ? &sdp->ue : &sdp->network, &summary);
    if (!answers)
        return false;
    const bool changes = sdp->agreed_ue.direction != sdp->ue.direction ||
                         sdp->agreed_network.direction != sdp->network.direction;
    sdp->is_answer_the_ues = seen->from_ue;
    sdp_summary_keep(&sdp->agreed_ue, &sdp->ue);
    sdp_summary_keep(&sdp->agreed_network, &sdp->network);
    return changes;
}

struct call *call_new(unsigned number, const struct observed_message *invite,
                      struct placement placement)
{
    struct call *call = NEW(struct call);
    call->number = number;
    call->placement = placement;
    call->is_emergency = invite->from_ue && placement.bearer == BEARER_EMERGENCY;
    call->answered_at = call->ended_at = call->released_at = NEVER;
    observed_keep(&call->invite, invite);
    sdp_add(&call->first_offer, invite, NULL);
    return call;
}

void call_free(struct call *call)
{
    for (size_t i = 0; i < call->dialog_count; i++) {
        struct dialog *dialog = call->dialogs[i];
        message_release(dialog->response);
        message_release(dialog->target);
        message_release(dialog->former_target);
        message_release(dialog->reliable);
        sdp_assign(&dialog->sdp, &(struct offer_answer){0});
        free(dialog);
    }
    sdp_assign(&call->first_offer, &(struct offer_answer){0});
    free(call->text);
    message_release(call->invite.message);
    free(call);
}

const struct dialog *call_dialog_of(const struct call *call, const struct observed_message *seen)
{
    const sip_t *sip = seen->message->sip;
    if (!call->invite.from_ue)
        return call->dialog_count ? call->dialogs[0] : NULL;
    const bool is_ue_transaction = seen->from_ue == !message_status(seen->message);
    const char *tag = is_ue_transaction ? sip->sip_to->a_tag : sip->sip_from->a_tag;
    for (size_t i = 0; i < call->dialog_count; i++)
        if (string_is_nocase(tag, call->dialogs[i]->response->sip->sip_to->a_tag))
            return call->dialogs[i];
    return NULL;
}

const struct dialog *call_main_dialog(const struct call *call)
{
    const struct dialog *latest = NULL;
    for (size_t i = 0; i < call->dialog_count; i++) {
        const struct dialog *dialog = call->dialogs[i];
        if (dialog->state == DIALOG_CONFIRMED)
            return dialog;
        if (!latest || message_status(latest->response) < 200 ||
            message_status(dialog->response) >= 200)
            latest = dialog;
    }
    return latest;
}

const struct offer_answer *call_sdp(const struct call *call)
{
    const struct dialog *dialog = call_main_dialog(call);
    return dialog ? &dialog->sdp : &call->first_offer;
}

bool call_is_ended_by(const struct call *call, const struct observed_message *seen)
{
    if (call->ended || !message_is_request(seen->message, "BYE"))
        return !call->ended && call->answered_at == NEVER &&
               message_is_request(seen->message, "CANCEL");
    const struct dialog *named = call_dialog_of(call, seen);
    const enum dialog_state live = call->answered_at == NEVER ? DIALOG_EARLY : DIALOG_CONFIRMED;
    for (size_t i = 0; named && i < call->dialog_count; i++)
        if (call->dialogs[i] != named && call->dialogs[i]->state == live &&
            (live == DIALOG_EARLY || call->dialogs[i]->is_acknowledged))
            return false;
    return true;
}

static struct dialog *open_dialog(struct call *call, const struct message *response)
{
    if (call->dialog_count == CALL_DIALOGS)
        return NULL;
    struct dialog *dialog = call->dialogs[call->dialog_count++] = NEW(struct dialog);
    message_keep(&dialog->response, response);
    message_keep(&dialog->target, call->invite.from_ue ? NULL : call->invite.message);
    dialog->has_ue_cseq = call->invite.from_ue;
    dialog->ue_cseq = call->invite.from_ue ? call->invite.message->sip->sip_cseq->cs_seq : 0;
    sdp_assign(&dialog->sdp, &call->first_offer);
    return dialog;
}

void call_terminate(struct call *call, usec_t at)
{
    call->ended_at = call->ended ? call->ended_at : at;
    call->ended = true;
}

static void add_invite_response(struct call *call, const struct observed_message *seen)
{
    const int status = message_status(seen->message);
    struct dialog *dialog = (struct dialog *)call_dialog_of(call, seen);
    if (status >= 300 && call->answered_at == NEVER)
        call_terminate(call, seen->at);
    if (status <= 100 || status >= 300)
        return;
    if (status >= 200 && call->answered_at == NEVER)
        call->answered_at = seen->at;
    if (!dialog && (seen->message->sip->sip_to->a_tag || status >= 200))
        dialog = open_dialog(call, seen->message);
    if (!dialog || dialog->state != DIALOG_EARLY)
        return;
    if (status >= 200)
        message_keep(&dialog->response, seen->message);
    dialog->state = status >= 200   ? DIALOG_CONFIRMED
                    : status == 199 ? DIALOG_TERMINATED
                                    : DIALOG_EARLY;
}

static void follow_target(struct dialog *dialog, const struct observed_message *seen)
{
    const struct message *message = seen->message;
    const int status = message_status(message);
    const bool is_invite = string_is(message_method(message), "INVITE");
    if (!is_invite && !string_is(message_method(message), "UPDATE"))
        return;
    if (seen->from_ue && status >= 200 && dialog->former_target &&
        response_answers(message, dialog->target)) {
        if (status >= 300)
            message_keep(&dialog->target, dialog->former_target);
        message_keep(&dialog->former_target, NULL);
    }
    if (seen->from_ue || !message->sip->sip_contact || status >= 300 ||
        (status && status < 200 && (!is_invite || dialog->state != DIALOG_EARLY)))
        return;
    message_keep(&dialog->former_target, status < 200 ? dialog->target : NULL);
    message_keep(&dialog->target, message);
}

static void add_ue_request(struct dialog *dialog, const struct message *request)
{
    const uint32_t cseq = request->sip->sip_cseq->cs_seq;
    const sip_rack_t *rack = request->sip->sip_rack;
    dialog->is_acknowledged = dialog->is_acknowledged || message_is_request(request, "ACK");
    if (message_is_request(request, "ACK") || message_is_request(request, "CANCEL"))
        return;
    if (!dialog->has_ue_cseq || cseq > dialog->ue_cseq)
        dialog->ue_cseq = cseq;
    dialog->has_ue_cseq = true;
    if (rack && dialog->reliable &&
        rack->ra_response <= dialog->reliable->sip->sip_rseq->rs_response)
        dialog->acknowledged_rseq = rack->ra_response;
}

/* The answer picks the codec. */
static void read_formats(struct call *call, usec_t at)
{
    const struct offer_answer *sdp = call_sdp(call);
    struct negotiation of_ue = {0};
    call->negotiation = (struct negotiation){0};
    call->formats_at = at;
    if (!sdp->agreed_ue.message || !sdp->agreed_network.message)
        return;
    if (sdp->is_answer_the_ues && negotiation_read(sdp->agreed_ue.text, &of_ue, NULL))
        call->negotiation = of_ue;
    else
        negotiation_read(sdp->agreed_network.text, &call->negotiation, NULL);
}

void call_add(struct call *call, const struct observed_message *seen,
              const struct transaction *transaction)
{
    const struct message *message = seen->message;
    const bool is_bye = message_is_request(message, "BYE");
    if (is_bye && call_is_ended_by(call, seen))
        call_terminate(call, seen->at);
    if (seen->from_ue != call->invite.from_ue && response_answers(message, call->invite.message))
        add_invite_response(call, seen);
    if (call->ended && seen->from_ue && call->released_at == NEVER &&
        string_is(message_method(message), "BYE"))
        call->released_at = seen->at;
    struct dialog *dialog = (struct dialog *)call_dialog_of(call, seen);
    if (!dialog)
        return;
    if (is_bye)
        dialog->state = DIALOG_TERMINATED;
    if (seen->from_ue && !message_status(message))
        add_ue_request(dialog, message);
    if (!seen->from_ue && message_status(message) && message->sip->sip_rseq)
        message_keep(&dialog->reliable, message);
    follow_target(dialog, seen);
    const bool answers = offer_is_answered_by(&dialog->sdp, seen);
    if (sdp_add(&dialog->sdp, seen, transaction))
        call->negotiated_at = seen->at;
    if (answers && !dialog->sdp.open_offer)
        read_formats(call, seen->at);
}

static uint16_t ue_port(const struct observed_media *media)
{
    return media->from_ue ? media->source.port : media->destination.port;
}

static uint16_t network_port(const struct observed_media *media)
{
    return media->from_ue ? media->destination.port : media->source.port;
}

bool call_has_media(const struct call *call, const struct observed_media *media)
{
    const struct offer_answer *sdp = call_sdp(call);
    return sdp_summary_has_port(&sdp->network, network_port(media)) ||
           sdp_summary_has_port(&sdp->ue, ue_port(media));
}

bool call_is_speech(const struct call *call, const struct observed_media *media)
{
    const struct offer_answer *sdp = call_sdp(call);
    return !media->is_rtcp &&
           (network_port(media) == sdp->network.audio_port ||
            ue_port(media) == sdp->ue.audio_port || !call_has_media(call, media));
}

static void add_frame(struct call *call, const struct rtp_packet *packet)
{
    const struct offer_answer *sdp = call_sdp(call);
    struct payloads *payloads = &call->payloads;
    struct payload_finding found = {0};
    /* An empty packet keeps a translator's binding alive (RFC 6263). */
    if (!call->negotiation.is_made || sdp->open_offer || !packet->payload.size)
        return;
    if (packet->type == call->negotiation.format.type) {
        found = payload_inspect(&call->negotiation.format, packet->payload);
        payloads->frames += !found.defect;
        payloads->silent_frames += !found.defect && found.is_silence;
    } else if (!sdp_summary_has_format(&sdp->agreed_network, packet->type) &&
               !sdp_summary_has_format(&sdp->agreed_ue, packet->type)) {
        found.defect = "a payload type that the SDP does not have";
    }
    if (found.defect && !payloads->invalid++)
        payloads->latest_defect = found.defect;
}

static void add_text(struct call *call, const struct rtp_packet *packet)
{
    call->text = call->text ? call->text : NEW(struct rtt_reception);
    const char *defect = rtt_receive(call->text, &call->negotiation.text_format, packet);
    call->payloads.latest_is_text = true;
    if (defect && !call->payloads.invalid_text++)
        call->payloads.latest_defect = defect;
}

bool call_add_media(struct call *call, const struct observed_media *media)
{
    /* Frames that were on their way when the codec changed are of the one before. */
    static const usec_t changeover = 500 * MILLISECOND;
    struct rtp_packet packet;
    const bool is_rtp =
        !media->is_rtcp && rtp_parse((struct span){media->packet, media->size}, &packet);
    call->payloads.latest_defect = NULL;
    call->payloads.latest_is_text = false;
    if (media->from_ue)
        call->sources[media->is_rtcp] = (struct media_source){media->bearer, media->source};
    if (media->from_ue && is_rtp && call->negotiation.has_text &&
        network_port(media) == call_sdp(call)->network.text_port) {
        add_text(call, &packet);
        return true;
    }
    if (!call_is_speech(call, media))
        return false;
    struct speech_flow *flow = &call->speech[media->from_ue];
    flow->packets++;
    flow->latest_at = media->at;
    flow->sequence = is_rtp ? packet.sequence : flow->sequence;
    if (media->from_ue && is_rtp && call->answered_at != NEVER &&
        (!call->payloads.frames || media->at > call->formats_at + changeover))
        add_frame(call, &packet);
    return media->from_ue && (flow->packets == 1 || call->payloads.latest_defect);
}
