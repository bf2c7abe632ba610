#include "ue/phone.h"

#include "ue/call.h"
#include "ue/identity.h"
#include "ue/messaging.h"
#include "ue/subscription.h"

#include <math.h>
#include <string.h>

enum service { SERVICE_NORMAL, SERVICE_NO_IMS, SERVICE_NO_SIM, SERVICE_LIMITED, SERVICE_COUNT };

struct phone {
    struct device device;
    enum service service;
    bool is_on;
    struct registration normal, emergency;
    struct sent subscribe;
    struct call call;
};

/* Places a call that waits, once the registration that it needs has come to an end. */
static void place_waiting_call(struct phone *phone)
{
    const struct device *device = &phone->device;
    struct call *call = &phone->call;
    struct registration *needed = call->number ? &phone->normal : &phone->emergency;
    if (call->machine.state != CALL_WAITING || registration_is_pending(needed))
        return;
    if (!registration_is_bound(needed) &&
        (call->number || commits(device, MISDEED_NO_CALL_AFTER_REFUSAL)))
        call_hang_up(call);
    else
        call_place(call,
                   commits(device, MISDEED_INVITE_ON_NORMAL_BEARER) ? &phone->normal : needed);
}

static void probe_with_options(struct registration *registration)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const char *uri =
        su_sprintf(home, "sip:%s", registration->link.device->settings.subscriber.domain);
    struct request request = request_under(registration, home, OPTIONS, "OPTIONS", uri);
    exchange_send(&request, NULL);
    su_home_deinit(home);
}

static void on_settled(void *context, struct registration *registration, bool is_new)
{
    struct phone *phone = context;
    if (is_new && registration_is_bound(registration)) {
        if (registration == &phone->normal)
            subscription_start(registration, &phone->subscribe);
        if (has_habit(&phone->device, HABIT_OPTIONS))
            probe_with_options(registration);
    }
    const bool tries_again = registration == &phone->emergency &&
                             !registration_is_bound(registration) &&
                             phone->call.machine.state == CALL_WAITING &&
                             has_habit(&phone->device, HABIT_REGISTER_AGAIN);
    place_waiting_call(phone);
    if (tries_again)
        registration_start(registration, identity_for_emergency(&phone->normal));
}

/* TS 24.229 5.1.6.4. */
static bool needs_emergency_registration(void *context)
{
    const struct phone *phone = context;
    if (commits(&phone->device, MISDEED_REFRESH_ONLY_IN_CALL))
        return phone->call.machine.state == CALL_ACTIVE;
    return (phone->call.machine.state != CALL_IDLE && !phone->call.number) ||
           exchanges_use_port(&phone->emergency.link, 0);
}

static void take_notify(struct phone *phone, struct link *link, const struct message *notify,
                        const struct flow *flow)
{
    const bool is_known = subscription_holds(&phone->subscribe, notify);
    const enum registration_news news = is_known ? subscription_read(notify) : NEWS_NONE;
    exchange_respond(link, notify, flow, is_known ? 200 : 481, "");
    if (news == NEWS_NONE)
        return;
    if (news == NEWS_DEACTIVATED && phone->is_on)
        registration_start(&phone->normal, identity_for_normal(&phone->device));
    else
        registration_revoke(&phone->normal);
    if (commits(&phone->device, MISDEED_HANG_UP_ON_NOTIFY))
        call_hang_up(&phone->call);
}

static void take_request(struct phone *phone, struct registration *under,
                         const struct message *request, const struct flow *flow)
{
    struct link *link = &under->link;
    if (call_take_request(&phone->call, request, flow) || message_is_request(request, "ACK"))
        return;
    if (!link_set_of(link, flow) && (under->uses_ipsec || !registration_is_bound(under)))
        log_line(phone->device.clock, "discarded: it did not come to a protected port");
    else if (message_is_request(request, "NOTIFY"))
        take_notify(phone, link, request, flow);
    else if (request->sip->sip_to->a_tag || message_is_request(request, "CANCEL"))
        exchange_respond(link, request, flow, 481, "");
    else if (message_is_request(request, "MESSAGE"))
        messaging_receive(link, request, flow,
                          commits(&phone->device, MISDEED_SMS_ON_NORMAL_BEARER) ? &phone->normal
                                                                                : under);
    else if (message_is_request(request, "INVITE"))
        exchange_respond(link, request, flow, 486, "");
    else
        exchange_respond(link, request, flow, message_is_request(request, "OPTIONS") ? 200 : 405,
                         ALLOW_LINE);
}

static void log_message(const struct phone *phone, const char *verb, const struct message *message,
                        const struct flow *flow, bool repeat)
{
    const char *start = (const char *)message->bytes.data;
    log_line(phone->device.clock, "%s %.*s (%s, port %u with %s%s)", verb,
             (int)strcspn(start, "\r\n"), start, transport_names[flow->transport], flow->local.port,
             addr_hostport(&flow->remote).text, repeat ? ", again" : "");
}

static void on_received(void *context, const struct message *message, const struct flow *flow,
                        bool repeat)
{
    struct phone *phone = context;
    const bool is_normal = addr_same_ip(&flow->local, &phone->normal.link.local) &&
                           !link_set_of(&phone->emergency.link, flow);
    struct registration *under = is_normal ? &phone->normal : &phone->emergency;
    struct link *link = &under->link;
    log_message(phone, "received", message, flow, repeat);
    if (message->defect || !message_is_complete(message)) {
        log_line(phone->device.clock, "discarded: it has %s",
                 message->defect ? message->defect : "a header too few");
        return;
    }
    link->heard_on_current |= !repeat && link_set_of(link, flow) == link->sets[SA_CURRENT];
    if (repeat)
        call_take_repeat(&phone->call, message);
    else if (!message_status(message))
        take_request(phone, under, message, flow);
    else if (!exchange_conclude(&phone->device, message, flow))
        log_line(phone->device.clock, "discarded: it answers no open request, or lacks protection");
    link_retire_old(link);
}

static void on_sent(void *context, const struct message *message, const struct flow *flow,
                    bool repeat)
{
    log_message(context, "sent", message, flow, repeat);
}

static void on_timed_out(void *context, const struct message *message)
{
    struct phone *phone = context;
    if (!message_status(message))
        exchange_conclude(&phone->device, message, NULL);
}

struct phone *phone_new(const struct settings *settings, struct clock *clock, struct err *err)
{
    static const struct agent_handlers sip_handlers = {
        .received = on_received, .sent = on_sent, .timed_out = on_timed_out};
    struct phone *phone = NEW(struct phone);
    struct device *device = &phone->device;
    const struct registration_handlers handlers = {on_settled, needs_emergency_registration, phone};
    *device = (struct device){.settings = *settings, .clock = clock, .sqn = settings->sqn};
    device->agent = agent_new(clock, NULL, T1, &sip_handlers, phone);
    call_init(&phone->call, device);
    if (registration_open(&phone->normal, device, BEARER_NORMAL, &handlers, err) &&
        registration_open(&phone->emergency, device, BEARER_EMERGENCY, &handlers, err))
        return phone;
    phone_free(phone);
    return NULL;
}

static void forget_everything(struct phone *phone)
{
    call_reset(&phone->call);
    registration_reset(&phone->normal);
    registration_reset(&phone->emergency);
    exchanges_forget(&phone->device, NULL);
    message_keep(&phone->subscribe.message, NULL);
}

void phone_free(struct phone *phone)
{
    if (!phone)
        return;
    forget_everything(phone);
    agent_free(phone->device.agent);
    if (phone->device.ipsec)
        ipsec_close(phone->device.ipsec);
    free(phone);
}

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
    phone->device.position = position;
    phone->device.knows_position = true;
    return true;
}

static void power_on(struct phone *phone)
{
    if (phone->is_on)
        return;
    forget_everything(phone);
    phone->is_on = true;
    if (phone->service == SERVICE_NORMAL)
        registration_start(&phone->normal, identity_for_normal(&phone->device));
}

/* An emergency registration is left to run out (TS 24.229 5.1.6.6). */
static void power_off(struct phone *phone)
{
    if (!phone->is_on)
        return;
    phone->is_on = false;
    call_hang_up(&phone->call);
    registration_leave(&phone->normal);
}

/* TS 24.229 5.1.6.1 and L.2.2.6. */
static void register_for_emergency(struct phone *phone)
{
    const struct device *device = &phone->device;
    const bool has_service = phone->service == SERVICE_NORMAL || phone->service == SERVICE_NO_IMS;
    if (has_service ? commits(device, MISDEED_NO_REGISTRATION)
                    : !commits(device, MISDEED_REGISTER_WITHOUT_SERVICE))
        return;
    if (phone->emergency.machine.state == UNREGISTERED)
        registration_start(&phone->emergency, identity_for_emergency(&phone->normal));
    else
        registration_revive(&phone->emergency);
}

static bool dial(struct phone *phone, const char *number, struct err *err)
{
    const bool is_emergency = !number || number_is_emergency(number);
    if (!phone->is_on)
        return fail(err, "the UE is off");
    if (phone->call.machine.state == CALL_RELEASING)
        call_reset(&phone->call);
    if (phone->call.machine.state != CALL_IDLE)
        return fail(err, "there is a call already");
    if (!is_emergency && (!*number || number[strspn(number, "+*0123456789")]))
        return fail(err, "a number holds digits, * and +");
    if (!is_emergency && phone->normal.machine.state == UNREGISTERED)
        return fail(err, "an ordinary call needs a registration");
    call_prepare(&phone->call, is_emergency ? NULL : number);
    if (is_emergency)
        register_for_emergency(phone);
    place_waiting_call(phone);
    return true;
}

static void hang_up(struct phone *phone)
{
    call_hang_up(&phone->call);
    if (commits(&phone->device, MISDEED_DEREGISTER))
        registration_leave(&phone->emergency);
}

static bool send_sms(struct phone *phone, char *words, struct err *err)
{
    const char *number = strsep(&words, " ");
    struct registration *under =
        registration_is_bound(&phone->normal) ? &phone->normal : &phone->emergency;
    if (!phone->is_on || !registration_is_bound(under))
        return fail(err, "a short message needs a registration");
    return messaging_submit(under, number, words ? words : "", err);
}

bool phone_act(struct phone *phone, char *line, struct err *err)
{
    log_line(phone->device.clock, "action: %s", line);
    const char *action = strsep(&line, " ");
    if (line && string_is(action, "set-state"))
        return set_state(phone, line, err);
    if (line && string_is(action, "set-location"))
        return set_location(phone, line, err);
    if (line && string_is(action, "send-sms"))
        return send_sms(phone, line, err);
    if (string_is(action, line ? "dial" : "dial-emergency"))
        return dial(phone, line, err);
    if (!line && string_is(action, "clear-location"))
        phone->device.knows_position = false;
    else if (!line && string_is(action, "power-on"))
        power_on(phone);
    else if (!line && string_is(action, "power-off"))
        power_off(phone);
    else if (!line && string_is(action, "hang-up"))
        hang_up(phone);
    else
        return fail(err, "no such action, or the wrong number of words after it");
    return true;
}
