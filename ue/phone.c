#include "ue/phone.h"

#include "ue/addressing.h"
#include "ue/identity.h"
#include "ue/incoming_call.h"
#include "ue/messaging.h"
#include "ue/subscription.h"

#include <string.h>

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
    const bool tries_again =
        registration == &phone->emergency && !registration_is_bound(registration) &&
        dialler_waits(&phone->dialler) && has_habit(&phone->device, HABIT_REGISTER_AGAIN);
    dialler_proceed(&phone->dialler);
    if (tries_again)
        registration_start(registration, identity_for_emergency(&phone->normal));
}

/* TS 24.229 5.1.6.4. */
static bool needs_emergency_registration(void *context)
{
    struct phone *phone = context;
    const struct call *call = dialler_emergency_call(&phone->dialler);
    if (commits(&phone->device, MISDEED_REFRESH_ONLY_IN_CALL))
        return call && call->machine.state == CALL_ACTIVE;
    return call || exchanges_use_port(&phone->emergency.link, 0);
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
        dialler_hang_up(&phone->dialler);
}

static void take_call(struct phone *phone, struct registration *under, const struct message *invite,
                      const struct flow *flow)
{
    struct call *call = dialler_free_call(&phone->dialler);
    if (!call || dialler_emergency_call(&phone->dialler) || !phone->is_on ||
        commits(&phone->device, MISDEED_REJECT_CALLS))
        exchange_respond(&under->link, invite, flow, 486, "");
    else
        call_offer(call, under, invite, flow);
}

static void take_request(struct phone *phone, struct registration *under,
                         const struct message *request, const struct flow *flow)
{
    struct link *link = &under->link;
    for (size_t i = 0; i < MOST_CALLS; i++)
        if (call_take_request(&phone->dialler.calls[i], request, flow))
            return;
    if (message_is_request(request, "ACK"))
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
        take_call(phone, under, request, flow);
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
    if (!repeat && !message_status(message))
        take_request(phone, under, message, flow);
    else if (!repeat && !exchange_conclude(&phone->device, message, flow))
        log_line(phone->device.clock, "discarded: it answers no open request, or lacks protection");
    exchanges_retire_old(link);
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
    /* RFC 3261 13.3.1.4 and RFC 3262 3: the ACK or PRACK did not come. */
    for (size_t i = 0; i < MOST_CALLS && message_status(message) && message_status(message) < 300;
         i++)
        if (message_same_call(phone->dialler.calls[i].dialog.peer, message))
            call_hang_up(&phone->dialler.calls[i]);
}

/* All that used the bearer is lost with it. */
static void on_bearer_lost(void *context)
{
    struct phone *phone = context;
    log_line(phone->device.clock, "the emergency bearer is gone");
    dialler_lose_bearer(&phone->dialler);
    registration_reset(&phone->emergency);
}

static bool on_bearer_back(void *context, const struct addr *address)
{
    struct phone *phone = context;
    if (!link_renumber(&phone->emergency.link, address, NULL))
        return false;
    log_line(phone->device.clock, "the emergency bearer is back, with %s", addr_ip(address).text);
    dialler_regain_bearer(&phone->dialler);
    return true;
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
    dialler_init(&phone->dialler, &phone->normal, &phone->emergency, device);
    phone->bearer =
        bearer_watch_open(clock, &settings->ue[BEARER_EMERGENCY],
                          &(struct bearer_handlers){on_bearer_lost, on_bearer_back, phone}, err);
    if (phone->bearer && registration_open(&phone->normal, device, BEARER_NORMAL, &handlers, err) &&
        registration_open(&phone->emergency, device, BEARER_EMERGENCY, &handlers, err))
        return phone;
    phone_free(phone);
    return NULL;
}

static void forget_everything(struct phone *phone)
{
    dialler_reset(&phone->dialler);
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
    bearer_watch_close(phone->bearer);
    agent_free(phone->device.agent);
    if (phone->device.ipsec)
        ipsec_close(phone->device.ipsec);
    free(phone);
}

void phone_power_on(struct phone *phone)
{
    if (phone->is_on)
        return;
    forget_everything(phone);
    phone->is_on = true;
    phone->dialler.may_register =
        phone->service == SERVICE_NORMAL || phone->service == SERVICE_NO_IMS;
    if (phone->service == SERVICE_NORMAL)
        registration_start(&phone->normal, identity_for_normal(&phone->device));
}

/* An emergency registration is left to run out (TS 24.229 5.1.6.6). */
void phone_power_off(struct phone *phone)
{
    if (!phone->is_on)
        return;
    phone->is_on = false;
    for (size_t i = 0; i < MOST_CALLS; i++)
        call_hang_up(&phone->dialler.calls[i]);
    registration_leave(&phone->normal);
}
