#include "ue/outgoing_call.h"

#include "sip/body.h"
#include "ue/bodies.h"
#include "ue/invite.h"

#include <string.h>

static const usec_t keep_alive_interval = 2 * SECOND;
/* The longest that TS 24.229 table 7.8.1 allows, and one that is too short. */
static const usec_t emerg_request = 15 * SECOND, hasty_emerg_request = SECOND;

static void update_if_due(struct call *call);

static void on_prack_or_update_answer(void *asker, const struct message *response)
{
    struct call *call = asker;
    if (response && message_status(response) < 200)
        return;
    if (response && message_status(response) < 300 && call->voice)
        voice_take_answer(call->voice, body_find(response, "application/sdp"));
    call->open_requests--;
    update_if_due(call);
}

static void send_within(struct call *call, struct request *request)
{
    request->answered = on_prack_or_update_answer;
    request->asker = call;
    call->open_requests++;
    exchange_send(request, NULL);
}

/* An UPDATE reports reserved resources (RFC 3312), a location that is owed, or both. */
static void update_if_due(struct call *call)
{
    const unsigned state = call->machine.state;
    if ((state != CALL_PROCEEDING && state != CALL_ACTIVE) || !call->is_answered ||
        call->dialog.is_callee || call->open_requests ||
        (call->audio.local_ready && !call->owes_location))
        return;
    struct request update = dialog_request(&call->dialog, call->home, UPDATE, "UPDATE");
    text_printf(&update.headers, "Contact: %s\r\nSupported: precondition%s\r\n", call->contact,
                call->owes_location ? ", geolocation" : "");
    struct text sdp = {0};
    call->audio.local_ready = true;
    voice_offer(call->voice, &call->audio, &sdp);
    bodies_attach(&update,
                  &(struct contents){.sdp = text_span(&sdp), .has_location = call->owes_location});
    text_free(&sdp);
    call->has_sent_location |= call->owes_location;
    call->owes_location = false;
    send_within(call, &update);
}

static bool asserts_emergency(const struct call *call, const struct message *response)
{
    for (const char *const *item = message_items(call->home, response, "P-Asserted-Identity");
         *item; item++) {
        const sip_to_t *identity = sip_to_make(call->home, *item);
        if (identity && number_is_emergency(identity->a_url->url_user))
            return true;
    }
    return false;
}

static bool says(struct span sdp, const char *line)
{
    return memmem(sdp.data, sdp.size, line, strlen(line));
}

static void learn(struct call *call, const struct message *response, bool is_reliable)
{
    const struct span sdp = body_find(response, "application/sdp");
    dialog_learn(&call->dialog, response);
    if (asserts_emergency(call, response) && !call->has_sent_location)
        call->owes_location = location_is_available(call->device);
    if (!is_reliable || call->is_answered || !sdp.data || !call->dialog.peer || !call->voice)
        return;
    call->is_answered = voice_take_answer(call->voice, sdp);
    call->audio.has_preconditions &= says(sdp, "a=des:qos");
    call->audio.remote_ready = says(sdp, "a=curr:qos local sendrecv");
    call->audio.remote_mandatory = says(sdp, "a=des:qos mandatory local");
}

static void on_provisional(struct call *call, const struct message *response)
{
    const sip_t *sip = response->sip;
    const bool is_reliable = sip->sip_rseq && message_lists(response, "Require", "100rel");
    if (is_reliable && call->rseq && sip->sip_rseq->rs_response != call->rseq + 1)
        return;
    if (call->machine.state == CALL_INVITING)
        machine_go(&call->machine, CALL_PROCEEDING);
    if (message_status(response) > 100)
        timer_stop(&call->emerg_request);
    learn(call, response, is_reliable);
    if (is_reliable && call->dialog.peer) {
        struct request prack = dialog_request(&call->dialog, call->home, PRACK, "PRACK");
        call->rseq = (uint32_t)sip->sip_rseq->rs_response;
        text_printf(&prack.headers, "RAck: %u %u INVITE\r\n", call->rseq, sip->sip_cseq->cs_seq);
        send_within(call, &prack);
    }
    if (call->must_end || (call->is_answered && commits(call->device, MISDEED_NO_VOICE_BEARER)))
        call_hang_up(call);
}

static void on_accepted(struct call *call, const struct message *response)
{
    learn(call, response, true);
    if (!call->dialog.peer) {
        log_line(call->device->clock, "the 200 has no Contact or no To tag");
        call_end(call);
        return;
    }
    machine_go(&call->machine, CALL_ACTIVE);
    timer_stop(&call->keep_alive);
    timer_stop(&call->emerg_request);
    voice_start(call->voice);
    struct request ack = dialog_request(&call->dialog, call->home, ACK, "ACK");
    exchange_send(&ack, NULL);
    if (link_commits(call->dialog.link, MISDEED_UPDATE_WHEN_ANSWERED) ||
        link_commits(call->dialog.link, MISDEED_UPDATE_ON_NORMAL_BEARER))
        call->audio.local_ready = false;
    if (call->must_end || !call->is_answered || commits(call->device, MISDEED_EARLY_BYE))
        call_hang_up(call);
    else
        update_if_due(call);
}

static void give_up(struct call *call, const struct message *refusal)
{
    const struct attempt attempt = call->attempt;
    const bool is_wanted = !call->must_end;
    /* A call that can be cancelled lives on until its 487. */
    if (!refusal && call->machine.state == CALL_PROCEEDING) {
        call_hang_up(call);
    } else {
        exchanges_abandon(call->device, call);
        call_end(call);
    }
    if (is_wanted)
        call->failed(call->context, &attempt, refusal);
}

/* TS 24.229 5.1.6.8.1. */
static void on_emerg_request(void *context)
{
    struct call *call = context;
    log_line(call->device->clock, "emerg-request has run out");
    give_up(call, NULL);
}

static void on_invite_answer(void *asker, const struct message *response)
{
    struct call *call = asker;
    if (!response) {
        call_end(call);
    } else if (message_status(response) < 200) {
        on_provisional(call, response);
    } else if (message_status(response) < 300) {
        on_accepted(call, response);
    } else {
        struct request ack =
            dialog_sibling(&call->dialog, &call->dialog.invite, call->home, response);
        exchange_send(&ack, NULL);
        give_up(call, response);
    }
}

static void send_keep_alive(void *context)
{
    struct call *call = context;
    agent_send_raw(call->device->agent, &call->dialog.invite.flow,
                   (struct span){(const uint8_t *)"\r\n\r\n", 4}, NULL);
    timer_start(&call->keep_alive, call->device->clock, keep_alive_interval, send_keep_alive, call);
}

void call_place(struct call *call, struct registration *registration)
{
    struct err err;
    if (!(call->voice =
              voice_open(call->device, &registration->link.local, call->attempt.has_text, &err))) {
        log_line(call->device->clock, "%s", err.text);
        call_end(call);
        return;
    }
    struct request invite = invite_compose(call, registration);
    invite.answered = on_invite_answer;
    invite.asker = call;
    machine_go(&call->machine, CALL_INVITING);
    dialog_begin(&call->dialog, &invite);
    if (has_habit(call->device, HABIT_KEEP_ALIVES))
        send_keep_alive(call);
    if (call->attempt.is_emergency && declares(call->device, OPTION_EMERG_REQUEST) &&
        !commits(call->device, MISDEED_NO_EMERG_REQUEST))
        timer_start(&call->emerg_request, call->device->clock,
                    commits(call->device, MISDEED_HASTY_TIMERS)
                        ? hasty_emerg_request
                        : patiently(call->device, emerg_request),
                    on_emerg_request, call);
}

static void on_reinvite_answer(void *asker, const struct message *response)
{
    struct call *call = asker;
    const int status = response ? message_status(response) : 408;
    if (status < 200)
        return;
    if (response && status < 300)
        dialog_refresh_target(&call->dialog, response);
    if (response) {
        struct request ack =
            status < 300 ? dialog_request(&call->dialog, call->home, ACK, "ACK")
                         : dialog_sibling(&call->dialog, &call->reinvite, call->home, response);
        ack.cseq = response->sip->sip_cseq->cs_seq;
        exchange_send(&ack, NULL);
    }
    on_prack_or_update_answer(call, response);
}

/* TS 24.610 4.5.2.1. */
void call_hold(struct call *call, bool holds)
{
    const bool by_update = has_habit(call->device, HABIT_HOLD_BY_UPDATE);
    struct request request =
        dialog_request(&call->dialog, call->home, HOLD, by_update ? "UPDATE" : "INVITE");
    text_printf(&request.headers, "Contact: %s\r\n", call->contact);
    invite_write_capabilities(call, &request.headers);
    request.content_type = "application/sdp";
    voice_offer_again(call->voice, holds, &request.body);
    request.answered = by_update ? on_prack_or_update_answer : on_reinvite_answer;
    request.asker = call;
    call->is_held = holds;
    call->open_requests++;
    exchange_send(&request, &call->reinvite);
}
