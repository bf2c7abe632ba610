#include "ue/call.h"

static const struct state states[] = {
    [CALL_IDLE] = {"idle",
                   STATE_BIT(CALL_WAITING) | STATE_BIT(CALL_OFFERED) | STATE_BIT(CALL_IN_CS)},
    [CALL_WAITING] = {"waiting", STATE_BIT(CALL_INVITING)},
    [CALL_INVITING] = {"inviting", STATE_BIT(CALL_PROCEEDING) | STATE_BIT(CALL_ACTIVE)},
    [CALL_PROCEEDING] = {"proceeding", STATE_BIT(CALL_ACTIVE) | STATE_BIT(CALL_CANCELLING)},
    [CALL_OFFERED] = {"offered", STATE_BIT(CALL_RINGING)},
    [CALL_RINGING] = {"ringing", STATE_BIT(CALL_ACTIVE)},
    [CALL_ACTIVE] = {"active", STATE_BIT(CALL_RELEASING)},
    [CALL_CANCELLING] = {"cancelling", STATE_BIT(CALL_ACTIVE)},
    [CALL_RELEASING] = {"releasing", 0},
    [CALL_IN_CS] = {"in the CS domain", 0},
};

void call_init(struct call *call, struct device *device, failure_handler *failed, void *context)
{
    *call = (struct call){
        .machine = {.name = "call", .states = states, .clock = device->clock, .owner = call},
        .device = device,
        .failed = failed,
        .context = context,
    };
}

void call_begin(struct call *call, const struct attempt *attempt, enum call_state state)
{
    call->home = su_home_new(sizeof(su_home_t));
    call->attempt = *attempt;
    call->incident.kind = attempt->ecall;
    machine_go(&call->machine, state);
}

static void stop_audio(struct call *call)
{
    voice_close(call->voice);
    call->voice = NULL;
}

void call_end(struct call *call)
{
    machine_go(&call->machine, CALL_IDLE);
    exchanges_forget(call->device, call);
    timer_stop(&call->keep_alive);
    timer_stop(&call->emerg_request);
    stop_audio(call);
    dialog_clear(&call->dialog);
    message_release(call->reinvite.message);
    text_free(&call->answer);
    su_home_unref(call->home);
    call_init(call, call->device, call->failed, call->context);
}

bool number_is_emergency(const char *number)
{
    return string_is(number, "112") || string_is(number, "911");
}

static void on_bye_answer(void *asker, const struct message *response)
{
    if (!response || message_status(response) >= 200)
        call_end(asker);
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
    struct request request = dialog_sibling(&call->dialog, &call->dialog.invite, call->home, NULL);
    /* TS 24.229 7.2A.18.11. */
    text_printf(&request.headers, "Reason: RELEASE_CAUSE;cause=%s\r\n",
                commits(call->device, MISDEED_NO_VOICE_BEARER) ? "3;text=\"Media bearer loss\""
                                                               : "1;text=\"User ends call\"");
    if (has_habit(call->device, HABIT_OFFER_IN_CANCEL)) {
        request.content_type = "application/sdp";
        voice_offer(call->voice, &call->audio, &request.body);
    }
    machine_go(&call->machine, CALL_CANCELLING);
    exchange_send(&request, NULL);
}

static void decline(struct call *call)
{
    const struct dialog *dialog = &call->dialog;
    exchange_reply(dialog->link, dialog->invite.message, &dialog->invite.flow,
                   &(struct reply){.status = 486, .tag = dialog->tag.text});
    call_end(call);
}

/* No CANCEL may go before a provisional response has come (RFC 3261 9.1). */
void call_hang_up(struct call *call)
{
    const unsigned state = call->machine.state;
    call->must_end = state != CALL_IDLE;
    timer_stop(&call->emerg_request);
    if (state == CALL_WAITING || state == CALL_IN_CS)
        call_end(call);
    else if (state == CALL_PROCEEDING)
        cancel(call);
    else if (state == CALL_OFFERED || state == CALL_RINGING)
        decline(call);
    else if (state == CALL_ACTIVE)
        release(call);
}
