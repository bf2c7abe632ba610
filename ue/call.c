#include "ue/call.h"

#include "sip/body.h"
#include "ue/invite.h"

#include <string.h>

static const struct state states[] = {
    [CALL_IDLE] = {"idle", STATE_BIT(CALL_WAITING)},
    [CALL_WAITING] = {"waiting", STATE_BIT(CALL_INVITING)},
    [CALL_INVITING] = {"inviting", STATE_BIT(CALL_PROCEEDING) | STATE_BIT(CALL_ACTIVE)},
    [CALL_PROCEEDING] = {"proceeding", STATE_BIT(CALL_ACTIVE) | STATE_BIT(CALL_CANCELLING)},
    [CALL_ACTIVE] = {"active", STATE_BIT(CALL_RELEASING)},
    [CALL_CANCELLING] = {"cancelling", STATE_BIT(CALL_ACTIVE)},
    [CALL_RELEASING] = {"releasing", 0},
};

static const usec_t keep_alive_interval = 2 * SECOND;

static void update_if_due(struct call *call);

void call_init(struct call *call, struct device *device)
{
    *call = (struct call){
        .machine = {.name = "call", .states = states, .clock = device->clock, .owner = call},
        .device = device,
    };
}

static void stop_audio(struct call *call)
{
    voice_close(call->voice);
    call->voice = NULL;
}

/* The last ACK outlasts its call, since a refusal may come again. */
static void end_call(struct call *call)
{
    const struct sent ack = call->ack;
    machine_go(&call->machine, CALL_IDLE);
    exchanges_forget(call->device, call);
    timer_stop(&call->keep_alive);
    stop_audio(call);
    dialog_clear(&call->dialog);
    su_home_unref(call->home);
    call_init(call, call->device);
    call->ack = ack;
}

void call_reset(struct call *call)
{
    end_call(call);
    message_keep(&call->ack.message, NULL);
}

bool number_is_emergency(const char *number)
{
    return string_is(number, "112") || string_is(number, "911");
}

void call_prepare(struct call *call, const char *number)
{
    call->home = su_home_new(sizeof(su_home_t));
    call->number = su_strdup(call->home, number);
    machine_go(&call->machine, CALL_WAITING);
}

static void on_prack_or_update_answer(void *asker, const struct message *response)
{
    struct call *call = asker;
    if (response && message_status(response) < 200)
        return;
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
        call->open_requests || (call->audio.local_ready && !call->owes_location))
        return;
    struct request update = dialog_request(&call->dialog, call->home, UPDATE, "UPDATE");
    text_printf(&update.headers, "Contact: %s\r\nSupported: precondition%s\r\n", call->contact,
                call->owes_location ? ", geolocation" : "");
    call->audio.version++;
    call->audio.local_ready = true;
    offer_attach(&update, &call->audio, call->owes_location);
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
        call->owes_location = offer_has_location(call->device);
    if (!is_reliable || call->is_answered || !sdp.data || !call->dialog.response || !call->voice)
        return;
    call->is_answered = voice_aim(call->voice, sdp);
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
    learn(call, response, is_reliable);
    if (is_reliable && call->dialog.response) {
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
    if (!call->dialog.response) {
        log_line(call->device->clock, "the 200 has no Contact or no To tag");
        end_call(call);
        return;
    }
    machine_go(&call->machine, CALL_ACTIVE);
    timer_stop(&call->keep_alive);
    voice_start(call->voice);
    struct request ack = dialog_request(&call->dialog, call->home, ACK, "ACK");
    exchange_send(&ack, &call->ack);
    if (link_commits(call->dialog.link, MISDEED_UPDATE_WHEN_ANSWERED) ||
        link_commits(call->dialog.link, MISDEED_UPDATE_ON_NORMAL_BEARER))
        call->audio.local_ready = false;
    if (call->must_end || !call->is_answered || commits(call->device, MISDEED_EARLY_BYE))
        call_hang_up(call);
    else
        update_if_due(call);
}

static void on_invite_answer(void *asker, const struct message *response)
{
    struct call *call = asker;
    if (!response) {
        end_call(call);
    } else if (message_status(response) < 200) {
        on_provisional(call, response);
    } else if (message_status(response) < 300) {
        on_accepted(call, response);
    } else {
        struct request ack = dialog_sibling(&call->dialog, call->home, response);
        exchange_send(&ack, &call->ack);
        end_call(call);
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
    call->audio = (struct audio_offer){.address = registration->link.local, .version = 1};
    if (!(call->voice = voice_open(call->device, &call->audio.address, &err))) {
        log_line(call->device->clock, "%s", err.text);
        end_call(call);
        return;
    }
    struct request invite = invite_compose(call, registration);
    invite.answered = on_invite_answer;
    invite.asker = call;
    machine_go(&call->machine, CALL_INVITING);
    dialog_begin(&call->dialog, &invite);
    if (has_habit(call->device, HABIT_KEEP_ALIVES))
        send_keep_alive(call);
}

static void on_bye_answer(void *asker, const struct message *response)
{
    if (!response || message_status(response) >= 200)
        end_call(asker);
}

static void release(struct call *call)
{
    struct request bye = dialog_request(&call->dialog, call->home, BYE, "BYE");
    bye.answered = on_bye_answer;
    bye.asker = call;
    machine_go(&call->machine, CALL_RELEASING);
    stop_audio(call);
    exchange_send(&bye, NULL);
}

static void cancel(struct call *call)
{
    struct request request = dialog_sibling(&call->dialog, call->home, NULL);
    /* TS 24.229 7.2A.18.11. */
    text_printf(&request.headers, "Reason: RELEASE_CAUSE;cause=%s\r\n",
                commits(call->device, MISDEED_NO_VOICE_BEARER) ? "3;text=\"Media bearer loss\""
                                                               : "1;text=\"User ends call\"");
    if (has_habit(call->device, HABIT_OFFER_IN_CANCEL))
        offer_attach(&request, &call->audio, false);
    machine_go(&call->machine, CALL_CANCELLING);
    exchange_send(&request, NULL);
}

/* No CANCEL may go before a provisional response has come (RFC 3261 9.1). */
void call_hang_up(struct call *call)
{
    call->must_end = call->machine.state != CALL_IDLE;
    if (call->machine.state == CALL_WAITING)
        end_call(call);
    else if (call->machine.state == CALL_PROCEEDING)
        cancel(call);
    else if (call->machine.state == CALL_ACTIVE)
        release(call);
}

bool call_take_request(struct call *call, const struct message *request, const struct flow *flow)
{
    struct link *link = call->dialog.link;
    if (!dialog_holds(&call->dialog, request) ||
        (call->dialog.is_protected && !link_set_of(link, flow)))
        return false;
    const bool ends = message_is_request(request, "BYE");
    const bool changes = message_is_request(request, "INVITE") || request->body.size;
    if (!message_is_request(request, "ACK"))
        exchange_respond(link, request, flow, changes && !ends ? 488 : 200, "");
    if (ends)
        end_call(call);
    return true;
}

void call_take_repeat(const struct call *call, const struct message *response)
{
    const struct link *link = call->dialog.link;
    struct flow flow = call->ack.flow;
    if (!call->ack.message || message_status(response) < 200 ||
        !string_is(message_method(response), "INVITE") ||
        !message_same_call(call->ack.message, response))
        return;
    /* The SAs may have changed since. */
    if (call->dialog.is_protected)
        flow = link_flow(link, link->sets[SA_CURRENT], flow.transport);
    agent_send(call->device->agent, &flow, call->ack.message->bytes, NULL);
}
