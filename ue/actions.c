#include "ue/actions.h"

#include "ecall/control.h"
#include "ue/incoming_call.h"
#include "ue/messaging.h"
#include "ue/outgoing_call.h"

#include <math.h>
#include <string.h>

static bool set_state(struct phone *phone, char *words, struct err *err)
{
    static const char *const names[SERVICE_COUNT] = {"normal", "no-ims", "no-sim",
                                                     "limited-service"};
    const int service = name_index(names, SERVICE_COUNT, words);
    if (service < 0)
        return fail(err, "the state is normal, no-ims, no-sim or limited-service");
    if (phone->is_on)
        return fail(err, "the state can be set only before power-on");
    phone->service = (enum service)service;
    return true;
}

static bool set_location(struct phone *phone, char *words, struct err *err)
{
    struct position position;
    const char *latitude = strsep(&words, " ");
    if (!parse_real(latitude, &position.latitude) || !parse_real(words, &position.longitude) ||
        fabs(position.latitude) > 90 || fabs(position.longitude) > 180)
        return fail(err, "a location is a latitude and a longitude in decimal degrees");
    if (commits(&phone->device, MISDEED_STALE_LOCATION) && dialler_foreground(&phone->dialler))
        return true;
    phone->device.position = position;
    phone->device.knows_position = true;
    return true;
}

static bool place(struct phone *phone, const struct attempt *attempt, struct err *err)
{
    bearer_watch_poll(phone->bearer);
    return (phone->is_on || fail(err, "the UE is off")) &&
           dialler_dial(&phone->dialler, attempt, err);
}

static bool dial(struct phone *phone, char *number, struct err *err)
{
    struct attempt attempt = {.is_emergency = number_is_emergency(number)};
    if (!*number || number[strspn(number, "+*0123456789")] ||
        !string_copy(attempt.number, sizeof attempt.number, number))
        return fail(err, "a number holds digits, * and +");
    string_copy(attempt.service, sizeof attempt.service, attempt.is_emergency ? SOS_URN : "");
    return place(phone, &attempt, err);
}

static bool dial_emergency(struct phone *phone, struct err *err)
{
    return place(phone, &(struct attempt){.is_emergency = true, .service = SOS_URN}, err);
}

static bool dial_rtt(struct phone *phone, struct err *err)
{
    return place(
        phone, &(struct attempt){.is_emergency = true, .service = SOS_URN, .has_text = true}, err);
}

static bool dial_ecall(struct phone *phone, char *kind, struct err *err)
{
    static const char *const kinds[] = {"manual", "automatic", "test"};
    static const struct attempt attempts[] = {
        {.is_emergency = true, .service = ECALL_URN_MANUAL, .ecall = ECALL_MANUAL},
        {.is_emergency = true, .service = ECALL_URN_AUTOMATIC, .ecall = ECALL_AUTOMATIC},
        {.service = ECALL_URN_TEST, .ecall = ECALL_TEST},
    };
    const int chosen = name_index(kinds, COUNT(kinds), kind);
    return chosen < 0 ? fail(err, "an eCall is manual, automatic or test")
                      : place(phone, &attempts[chosen], err);
}

static bool answer(struct phone *phone, struct err *err)
{
    struct call *call = dialler_call_in(&phone->dialler, CALL_RINGING);
    if (!call)
        return fail(err, "no call is ringing");
    dialler_hold_others(&phone->dialler);
    call_answer(call);
    return true;
}

/* TS 24.610 4.5.2.1. */
static bool hold(struct phone *phone, struct err *err)
{
    struct call *call = dialler_foreground(&phone->dialler);
    if (!call || call->machine.state != CALL_ACTIVE || call->is_held)
        return fail(err, "no call is active");
    if (call->attempt.is_emergency)
        return fail(err, "an emergency call cannot be held");
    call_hold(call, true);
    return true;
}

static bool resume(struct phone *phone, struct err *err)
{
    struct call *held = NULL;
    for (struct call *at = phone->dialler.calls; at < phone->dialler.calls + MOST_CALLS; at++)
        held = at->is_held && at->machine.state == CALL_ACTIVE ? at : held;
    const struct call *emergency = dialler_emergency_call(&phone->dialler);
    if (!held)
        return fail(err, "no call is held");
    if (emergency && emergency->machine.state != CALL_RELEASING)
        return fail(err, "an emergency call cannot be held");
    dialler_hold_others(&phone->dialler);
    call_hold(held, false);
    return true;
}

static void hang_up(struct phone *phone)
{
    dialler_hang_up(&phone->dialler);
    if (commits(&phone->device, MISDEED_DEREGISTER))
        registration_leave(&phone->emergency);
}

static void clear_location(struct phone *phone)
{
    phone->device.knows_position = false;
}

static bool send_sms(struct phone *phone, char *words, struct err *err)
{
    const char *number = strsep(&words, " ");
    const bool is_urgent = number_is_emergency(number) && registration_is_bound(&phone->emergency);
    struct registration *under =
        registration_is_bound(&phone->normal) && !is_urgent ? &phone->normal : &phone->emergency;
    if (!phone->is_on || !registration_is_bound(under))
        return fail(err, "a short message needs a registration");
    return messaging_submit(under, number, words ? words : "", err);
}

static void write_call(const struct call *call, struct text *status)
{
    static const char *const phases[] = {
        [CALL_IDLE] = "none",           [CALL_WAITING] = "dialling",
        [CALL_INVITING] = "dialling",   [CALL_PROCEEDING] = "dialling",
        [CALL_OFFERED] = "none",        [CALL_RINGING] = "ringing",
        [CALL_ACTIVE] = "active",       [CALL_CANCELLING] = "releasing",
        [CALL_RELEASING] = "releasing", [CALL_IN_CS] = "active"};
    const unsigned state = call ? call->machine.state : CALL_IDLE;
    if (!call || state == CALL_OFFERED) {
        text_puts(status, " call=none");
        return;
    }
    text_printf(status, " call=%s domain=%s emergency=%s",
                call->must_end                          ? "releasing"
                : call->is_held && state == CALL_ACTIVE ? "held"
                                                        : phases[state],
                state == CALL_IN_CS ? "cs" : "ims", call->attempt.is_emergency ? "yes" : "no");
    if (state == CALL_IN_CS && call->attempt.is_emergency)
        text_printf(status, " category=0x%02x", service_category(call->attempt.service));
    if (call->attempt.number[0])
        text_printf(status, " number=%s", call->attempt.number);
}

static void write_status(struct phone *phone, struct text *status)
{
    const bool has_sim = phone->service != SERVICE_NO_SIM;
    text_printf(status, " service=%s",
                !phone->is_on                 ? "off"
                : phone->dialler.may_register ? "normal"
                                              : "limited");
    write_call(dialler_foreground(&phone->dialler), status);
    text_printf(status, " sim=%s%s%s model=\"sosrig reference UE\" firmware=" SOSRIG_VERSION,
                has_sim ? "ready" : "absent", has_sim ? " imsi=" : "",
                has_sim ? phone->device.settings.subscriber.imsi : "");
}

/* Each has one of the three. */
static const struct {
    const char *name;
    bool (*with_words)(struct phone *phone, char *words, struct err *err);
    bool (*may_fail)(struct phone *phone, struct err *err);
    void (*plain)(struct phone *phone);
} actions[] = {
    {"set-state", .with_words = set_state},
    {"set-location", .with_words = set_location},
    {"send-sms", .with_words = send_sms},
    {"dial", .with_words = dial},
    {"dial-ecall", .with_words = dial_ecall},
    {"dial-emergency", .may_fail = dial_emergency},
    {"dial-rtt", .may_fail = dial_rtt},
    {"answer", .may_fail = answer},
    {"hold", .may_fail = hold},
    {"resume", .may_fail = resume},
    {"clear-location", .plain = clear_location},
    {"power-on", .plain = phone_power_on},
    {"power-off", .plain = phone_power_off},
    {"hang-up", .plain = hang_up},
};

bool phone_act(struct phone *phone, char *line, struct text *details, struct err *err)
{
    if (string_is(line, "status")) {
        write_status(phone, details);
        return true;
    }
    log_line(phone->device.clock, "action: %s", line);
    const char *name = strsep(&line, " ");
    for (size_t i = 0; i < COUNT(actions); i++) {
        if (!string_is(name, actions[i].name) || !line != !actions[i].with_words)
            continue;
        if (!actions[i].plain)
            return line ? actions[i].with_words(phone, line, err) : actions[i].may_fail(phone, err);
        actions[i].plain(phone);
        return true;
    }
    return fail(err, "no such action, or the wrong number of words after it");
}
