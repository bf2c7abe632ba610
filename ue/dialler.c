#include "ue/dialler.h"

#include "ecall/control.h"
#include "sip/uri.h"
#include "ue/addressing.h"
#include "ue/alternative.h"
#include "ue/outgoing_call.h"

/* The longest that TS 24.229 table 7.8.1 allows, and one that is too short. */
static const usec_t emerg_reg = 20 * SECOND, hasty_emerg_reg = SECOND;

unsigned service_category(const char *urn)
{
    static const char *const services[] = {
        SOS_URN ".police",   SOS_URN ".ambulance", SOS_URN ".fire",    SOS_URN ".marine",
        SOS_URN ".mountain", ECALL_URN_MANUAL,     ECALL_URN_AUTOMATIC};
    const int bit = name_index(services, COUNT(services), urn);
    return bit < 0 ? 0 : 1U << bit;
}

struct call *dialler_call_in(struct dialler *dialler, enum call_state state)
{
    for (size_t i = 0; i < MOST_CALLS; i++)
        if (dialler->calls[i].machine.state == state)
            return &dialler->calls[i];
    return NULL;
}

static int prominence(const struct call *call)
{
    const unsigned state = call->machine.state;
    return state == CALL_IDLE      ? 0
           : state == CALL_OFFERED ? 1
           : call->is_held         ? 2
           : call->must_end        ? 3
           : state == CALL_RINGING ? 5
                                   : 4;
}

struct call *dialler_foreground(struct dialler *dialler)
{
    struct call *first = dialler->calls;
    for (size_t i = 1; i < MOST_CALLS; i++)
        if (prominence(&dialler->calls[i]) > prominence(first))
            first = &dialler->calls[i];
    return prominence(first) ? first : NULL;
}

struct call *dialler_emergency_call(struct dialler *dialler)
{
    for (struct call *call = dialler->calls; call < dialler->calls + MOST_CALLS; call++)
        if (call->attempt.is_emergency && call->machine.state != CALL_IN_CS)
            return call;
    return NULL;
}

/* One whose BYE is unanswered makes room. */
struct call *dialler_free_call(struct dialler *dialler)
{
    struct call *releasing = dialler_call_in(dialler, CALL_RELEASING);
    if (releasing)
        call_end(releasing);
    return dialler_call_in(dialler, CALL_IDLE);
}

bool dialler_waits(struct dialler *dialler)
{
    return dialler_call_in(dialler, CALL_WAITING);
}

void dialler_proceed(struct dialler *dialler)
{
    const struct device *device = dialler->device;
    struct call *call = dialler_call_in(dialler, CALL_WAITING);
    if (!call || commits(device, MISDEED_SILENT))
        return;
    const bool is_emergency = call->attempt.is_emergency;
    struct registration *needed = is_emergency ? dialler->emergency : dialler->normal;
    if (registration_is_pending(needed) || (is_emergency && dialler->lacks_bearer))
        return;
    timer_stop(&dialler->emerg_reg);
    if (!registration_is_bound(needed) &&
        (!is_emergency || commits(device, MISDEED_NO_CALL_AFTER_REFUSAL)))
        call_hang_up(call);
    else
        call_place(call,
                   commits(device, MISDEED_INVITE_ON_NORMAL_BEARER) ? dialler->normal : needed);
}

static void call_in_cs(struct dialler *dialler, const struct attempt *attempt)
{
    struct call *call = dialler_free_call(dialler);
    if (call && declares(dialler->device, OPTION_CS_CALL) &&
        !commits(dialler->device, MISDEED_NO_CS_CALL))
        call_begin(call, attempt, CALL_IN_CS);
}

static void on_emerg_reg(void *context)
{
    struct dialler *dialler = context;
    if (!dialler_waits(dialler) || !registration_is_pending(dialler->emergency))
        return;
    struct call *call = dialler_call_in(dialler, CALL_WAITING);
    const struct attempt attempt = call->attempt;
    log_line(dialler->device->clock, "emerg-reg has run out");
    /* Without the CS domain the call goes on, unregistered. */
    if (declares(dialler->device, OPTION_CS_CALL)) {
        call_end(call);
        call_in_cs(dialler, &attempt);
    }
    registration_abandon(dialler->emergency);
}

static void start_emergency_registration(const struct dialler *dialler)
{
    const struct registration *normal = dialler->normal;
    dialler->emergency->begins_with_giba = has_habit(dialler->device, HABIT_REMEMBER_GIBA) &&
                                           registration_is_bound(normal) && !normal->uses_ipsec;
    registration_start(dialler->emergency, identity_for_emergency(normal));
}

/* TS 24.229 5.1.6.1 and L.2.2.6. */
static void register_for_emergency(struct dialler *dialler)
{
    const struct device *device = dialler->device;
    if (dialler->lacks_bearer || commits(device, MISDEED_SILENT) ||
        (dialler->has_lost_bearer && commits(device, MISDEED_KEEP_REGISTRATION)) ||
        (dialler->may_register ? commits(device, MISDEED_NO_REGISTRATION)
                               : !commits(device, MISDEED_REGISTER_WITHOUT_SERVICE)))
        return;
    if (declares(device, OPTION_EMERG_REG) && !commits(device, MISDEED_NO_EMERG_REG))
        timer_start(&dialler->emerg_reg, device->clock,
                    commits(device, MISDEED_HASTY_TIMERS) ? hasty_emerg_reg
                                                          : patiently(device, emerg_reg),
                    on_emerg_reg, dialler);
    if (dialler->emergency->machine.state == UNREGISTERED)
        start_emergency_registration(dialler);
    else
        registration_revive(dialler->emergency);
}

void dialler_hold_others(struct dialler *dialler)
{
    for (struct call *call = dialler->calls; call < dialler->calls + MOST_CALLS; call++) {
        if (call->machine.state != CALL_ACTIVE || call->is_held)
            continue;
        if (commits(dialler->device, MISDEED_FORGET_HELD_CALL))
            call_end(call);
        else
            call_hold(call, true);
    }
}

static void call_in_ims(struct dialler *dialler, struct call *call, const struct attempt *attempt)
{
    call_begin(call, attempt, CALL_WAITING);
    if (attempt->is_emergency)
        register_for_emergency(dialler);
    dialler_proceed(dialler);
}

bool dialler_dial(struct dialler *dialler, const struct attempt *attempt, struct err *err)
{
    struct call *call = dialler_free_call(dialler);
    const struct call *other = dialler_foreground(dialler);
    if (!call || (other && (other->machine.state != CALL_ACTIVE || other->attempt.is_emergency)))
        return fail(err, "there is a call already");
    if (!attempt->is_emergency && dialler->normal->machine.state == UNREGISTERED)
        return fail(err, "an ordinary call needs a registration");
    dialler_hold_others(dialler);
    call_in_ims(dialler, call, attempt);
    return true;
}

void dialler_hang_up(struct dialler *dialler)
{
    struct call *call = dialler_foreground(dialler);
    if (call)
        call_hang_up(call);
}

/* TS 24.229 5.1.3.1: only the P-CSCF may turn a call into an emergency call. */
static bool is_from_pcscf(const struct registration *registration, const struct message *refusal)
{
    const sip_to_t *path =
        registration->path ? sip_to_make(refusal->home, registration->path) : NULL;
    for (const char *const *item = message_items(refusal->home, refusal, "P-Asserted-Identity");
         *item && path; item++) {
        const sip_to_t *identity = sip_to_make(refusal->home, *item);
        if (identity && uri_equal(identity->a_url, path->a_url))
            return true;
    }
    return false;
}

static void name_service(const struct dialler *dialler, const struct message *refusal,
                         struct attempt *attempt)
{
    const sip_contact_t *contact = refusal->sip->sip_contact;
    if (!contact || !uri_is_sos(contact->m_url) ||
        commits(dialler->device, MISDEED_IGNORE_380_SERVICE) ||
        !string_copy(attempt->service, sizeof attempt->service,
                     uri_text(refusal->home, contact->m_url)))
        string_copy(attempt->service, sizeof attempt->service, SOS_URN);
}

/* A 380 to an ordinary call. The UE prefers the CS domain unless it is asked to register. */
static void redirect(struct dialler *dialler, const struct attempt *dialled,
                     const struct message *refusal)
{
    const struct device *device = dialler->device;
    const enum alternative alternative = alternative_in(refusal);
    if (!alternative ||
        !(is_from_pcscf(dialler->normal, refusal) || commits(device, MISDEED_TRUST_ANY_380))) {
        call_in_cs(dialler, dialled);
        return;
    }
    struct attempt urgent = *dialled;
    urgent.is_emergency = true;
    name_service(dialler, refusal, &urgent);
    struct call *call = dialler_free_call(dialler);
    if (call &&
        (alternative == ALTERNATIVE_EMERGENCY_REGISTRATION || !declares(device, OPTION_CS_CALL)))
        call_in_ims(dialler, call, &urgent);
    else if (string_is(urgent.service, SOS_URN) || service_category(urgent.service))
        call_in_cs(dialler, &urgent);
    else
        call_in_cs(dialler, dialled); /* EMERGENCY SETUP cannot name that service */
}

static void on_failure(void *context, const struct attempt *attempt, const struct message *refusal)
{
    struct dialler *dialler = context;
    const bool is_redirected = refusal && message_status(refusal) == 380;
    if (is_redirected && commits(dialler->device, MISDEED_IGNORE_380))
        return;
    /* RFC 8147 6: a PSAP that refuses the call but has the MSD needs no further one. */
    const bool data_is_missing = attempt->ecall && refusal && !vehicle_is_acknowledged(refusal);
    const struct attempt again = *attempt;
    struct call *call = dialler_free_call(dialler);
    if (call && refusal && attempt->ecall && commits(dialler->device, MISDEED_ECALL_RETRY))
        call_in_ims(dialler, call, &again);
    else if (!attempt->is_emergency && is_redirected)
        redirect(dialler, attempt, refusal);
    else if (attempt->is_emergency && (!refusal || is_redirected || data_is_missing))
        call_in_cs(dialler, attempt);
}

void dialler_init(struct dialler *dialler, struct registration *normal,
                  struct registration *emergency, struct device *device)
{
    *dialler = (struct dialler){.device = device, .normal = normal, .emergency = emergency};
    for (size_t i = 0; i < MOST_CALLS; i++)
        call_init(&dialler->calls[i], device, on_failure, dialler);
}

void dialler_reset(struct dialler *dialler)
{
    timer_stop(&dialler->emerg_reg);
    for (size_t i = 0; i < MOST_CALLS; i++)
        call_end(&dialler->calls[i]);
}

void dialler_lose_bearer(struct dialler *dialler)
{
    dialler->lacks_bearer = dialler->has_lost_bearer = true;
    for (size_t i = 0; i < MOST_CALLS; i++)
        if (dialler->calls[i].dialog.link == &dialler->emergency->link)
            call_end(&dialler->calls[i]);
}

void dialler_regain_bearer(struct dialler *dialler)
{
    const struct call *waiting = dialler_call_in(dialler, CALL_WAITING);
    dialler->lacks_bearer = false;
    if (waiting && waiting->attempt.is_emergency)
        register_for_emergency(dialler);
    dialler_proceed(dialler);
}
