#include "ue/registration.h"

#include "sip/params.h"
#include "sip/uri.h"
#include "ue/alternative.h"
#include "ue/identity.h"

enum { WANTED_EXPIRY = 600000, MOST_INVALID_CHALLENGES = 2 };

static void on_refresh_due(void *owner);
static void on_answer(void *asker, const struct message *response);

static const struct state states[] = {
    [UNREGISTERED] = {"unregistered", STATE_BIT(REQUESTING)},
    [REQUESTING] = {"requesting", STATE_BIT(REQUESTING) | STATE_BIT(AUTHENTICATING) |
                                      STATE_BIT(REGISTERED) | STATE_BIT(LEAVING)},
    [AUTHENTICATING] = {"authenticating", STATE_BIT(REQUESTING) | STATE_BIT(AUTHENTICATING) |
                                              STATE_BIT(REGISTERED) | STATE_BIT(LEAVING)},
    [REGISTERED] = {"registered", STATE_BIT(REQUESTING) | STATE_BIT(LAPSING) | STATE_BIT(LEAVING),
                    on_refresh_due},
    [LAPSING] = {"lapsing", STATE_BIT(REQUESTING) | STATE_BIT(LEAVING)},
    [LEAVING] = {"leaving", 0},
};

static bool is_emergency(const struct registration *registration)
{
    return registration->link.bearer == BEARER_EMERGENCY;
}

bool registration_open(struct registration *registration, struct device *device, enum bearer bearer,
                       const struct registration_handlers *handlers, struct err *err)
{
    *registration = (struct registration){.handlers = *handlers};
    registration->machine = (struct machine){
        .name = bearer == BEARER_NORMAL ? "registration" : "emergency registration",
        .states = states,
        .clock = device->clock,
        .owner = registration,
    };
    return link_open(&registration->link, device, bearer, err);
}

static void unbind(struct registration *registration)
{
    exchanges_forget(registration->link.device, registration);
    timer_stop(&registration->expiry);
    machine_go(&registration->machine, UNREGISTERED);
}

void registration_reset(struct registration *registration)
{
    if (!registration->home)
        return;
    unbind(registration);
    link_reset(&registration->link);
    credentials_clear(&registration->credentials);
    message_keep(&registration->request.message, NULL);
    su_home_unref(registration->home);
    registration->home = NULL;
    registration->default_impu = registration->tel_uri = NULL;
    registration->service_route = registration->gruu = registration->path = NULL;
}

bool registration_is_bound(const struct registration *registration)
{
    return timer_running(&registration->expiry);
}

bool registration_is_pending(const struct registration *registration)
{
    return registration->machine.state == REQUESTING ||
           registration->machine.state == AUTHENTICATING;
}

static void write_contact(const struct registration *registration, const struct association *set,
                          struct text *out)
{
    const struct link *link = &registration->link;
    const struct device *device = link->device;
    const struct addr address = link_server_address(link, set);
    const char *marker = device->settings.legacy_forms ? ";reg-type=sos" : ";sos";
    text_printf(out, "Contact: <%s%s>", contact_address(registration->home, link, &address),
                is_emergency(registration) ? marker : "");
    write_feature_tags(out, device,
                       declares(device, OPTION_GRUU) || declares(device, OPTION_SRVCC));
    if (declares(device, OPTION_RTT))
        text_puts(out, ";text");
    if (!is_emergency(registration) && declares(device, OPTION_MT_SMS))
        text_puts(out, ";+g.3gpp.smsip");
    text_puts(out, "\r\n");
}

static enum purpose purpose_of(const struct registration *registration)
{
    if (registration->machine.state == LEAVING)
        return DEREGISTER;
    const bool answers = registration->machine.state == AUTHENTICATING;
    const unsigned purpose =
        registration->link.sets[SA_CURRENT] || registration_is_bound(registration)
            ? (answers ? SOS_REFRESH_ANSWER : SOS_REFRESH)
            : (answers ? SOS_ANSWER : SOS_FIRST);
    return is_emergency(registration) ? purpose : purpose << NORMAL_SHIFT;
}

static void send_register(struct registration *registration, const struct association *set)
{
    struct link *link = &registration->link;
    su_home_t *home = registration->home;
    if (has_habit(link->device, HABIT_NEW_FROM_TAG))
        registration->from = with_new_tag(home, registration->impu);
    struct request request = {
        .purpose = purpose_of(registration),
        .link = link,
        .set = set,
        .method = "REGISTER",
        .uri = su_sprintf(home, "sip:%s", link->device->settings.subscriber.domain),
        .from = registration->from,
        .to = su_sprintf(home, "<%s>", registration->impu),
        .call_id = registration->call_id,
        .cseq = registration->cseq++,
        .uses_giba = !registration->uses_ipsec,
        .answered = on_answer,
        .asker = registration,
    };
    write_contact(registration, set, &request.headers);
    text_printf(&request.headers, "Expires: %d\r\n" ALLOW_LINE "Supported: path%s%s\r\n",
                request.purpose == DEREGISTER ? 0 : WANTED_EXPIRY,
                declares(link->device, OPTION_GRUU) ? ", gruu" : "",
                registration->uses_ipsec ? ", sec-agree" : "");
    if (registration->uses_ipsec) {
        credentials_write(&registration->credentials, link, &request.headers);
        link_write_offer(link, &request.headers);
        text_puts(&request.headers, set ? "" : SEC_AGREE_LINES);
    }
    exchange_send(&request, &registration->request);
}

/* A REGISTER that answers no challenge: with a new offer, on the SAs that exist. */
static void request_in(struct registration *registration, enum registration_state state)
{
    struct link *link = &registration->link;
    machine_go(&registration->machine, state);
    link_drop(link, SA_TEMPORARY);
    if (!registration->invalid_challenges || !link_commits(link, MISDEED_KEEP_OFFER))
        link_renew_offer(link);
    send_register(registration,
                  link_commits(link, MISDEED_REFRESH_IN_CLEAR) ? NULL : link->sets[SA_CURRENT]);
}

void registration_start(struct registration *registration, const char *impu)
{
    const struct device *device = registration->link.device;
    registration_reset(registration);
    su_home_t *home = registration->home = su_home_new(sizeof(su_home_t));
    registration->uses_ipsec =
        declares(device, OPTION_IMS_SECURITY) && !registration->begins_with_giba;
    registration->invalid_challenges = 0;
    registration->impu = su_strdup(home, impu);
    registration->from = with_new_tag(home, impu);
    registration->call_id = new_call_id(home, &registration->link);
    registration->cseq = device->settings.style->first_cseq;
    request_in(registration, REQUESTING);
}

static void on_refresh_due(void *owner)
{
    struct registration *registration = owner;
    const struct link *link = &registration->link;
    machine_go(&registration->machine, LAPSING);
    if (!is_emergency(registration) || link_commits(link, MISDEED_REFRESH_WHEN_IDLE) ||
        registration->handlers.is_needed(registration->handlers.context))
        registration_revive(registration);
}

void registration_revive(struct registration *registration)
{
    if (registration->machine.state == LAPSING &&
        !link_commits(&registration->link, MISDEED_NO_REFRESH))
        request_in(registration, REQUESTING);
}

void registration_leave(struct registration *registration)
{
    if (!registration_is_bound(registration)) {
        registration_reset(registration);
        return;
    }
    exchanges_forget(registration->link.device, registration);
    timer_stop(&registration->expiry);
    request_in(registration, LEAVING);
}

void registration_revoke(struct registration *registration)
{
    unbind(registration);
    link_end_after(&registration->link, 64 * T1);
}

static void give_up(struct registration *registration, const char *why)
{
    const struct link *link = &registration->link;
    const bool is_new = !registration_is_bound(registration);
    log_line(link->device->clock, "%s failed: %s", registration->machine.name, why);
    unbind(registration);
    /* The current SAs stay, since a call may be using them. */
    if (link_commits(link, MISDEED_PROTECTED_AFTER_REFUSAL))
        link_confirm(&registration->link, 0);
    link_drop(&registration->link, SA_TEMPORARY);
    registration->handlers.settled(registration->handlers.context, registration, is_new);
}

void registration_abandon(struct registration *registration)
{
    exchanges_abandon(registration->link.device, registration);
    give_up(registration, "it took too long");
}

/* TS 24.229 5.1.1.5.1, 5.1.1.5.3 and 5.1.1.5.12. */
static void on_challenge(struct registration *registration, const struct message *challenge)
{
    struct link *link = &registration->link;
    const bool leaving = registration->machine.state == LEAVING;
    struct err err;
    if (link_commits(link, MISDEED_SILENT_AFTER_CHALLENGE))
        return;
    if (credentials_take(&registration->credentials, link, challenge) != CHALLENGE_GOOD) {
        if (leaving || registration->invalid_challenges++ == MOST_INVALID_CHALLENGES)
            give_up(registration, "the challenges are invalid");
        else
            request_in(registration, REQUESTING);
        return;
    }
    registration->invalid_challenges = 0;
    if (!link_agree(link, registration->request.message, challenge, &registration->credentials.keys,
                    &err)) {
        give_up(registration, err.text);
        return;
    }
    if (!leaving)
        machine_go(&registration->machine, AUTHENTICATING);
    send_register(registration, link->sets[SA_TEMPORARY]);
}

static void on_expiry(void *context)
{
    struct registration *registration = context;
    if (!registration_is_pending(registration))
        machine_go(&registration->machine, UNREGISTERED);
}

/* TS 24.229 5.1.1.4.1 and 5.1.6.4. */
static usec_t refresh_delay(const struct registration *registration, usec_t granted)
{
    if (link_commits(&registration->link, MISDEED_EARLY_REFRESH))
        return granted / 5;
    if (link_commits(&registration->link, MISDEED_LATE_REFRESH))
        return granted * 7 / 10;
    return is_emergency(registration) || granted <= 1200 * SECOND ? granted / 2
                                                                  : granted - 600 * SECOND;
}

static const sip_contact_t *own_contact(const struct registration *registration,
                                        const sip_t *answer)
{
    const sip_contact_t *own = registration->request.message->sip->sip_contact;
    const sip_contact_t *contact = own ? answer->sip_contact : NULL;
    while (contact && !uri_equal(contact->m_url, own->m_url))
        contact = contact->m_next;
    return contact;
}

static void learn_routing(struct registration *registration, const struct message *answer,
                          const sip_contact_t *contact)
{
    su_home_t *home = registration->home;
    registration->default_impu = registration->tel_uri = NULL;
    for (const char *const *item = message_items(home, answer, "P-Associated-URI"); *item; item++) {
        const sip_to_t *identity = sip_to_make(home, *item);
        if (identity && !registration->default_impu)
            registration->default_impu = uri_text(home, identity->a_url);
        if (identity && identity->a_url->url_type == url_tel)
            registration->tel_uri = uri_text(home, identity->a_url);
    }
    struct text route = {0};
    registration->service_route =
        message_join_header(answer, "Service-Route", &route) ? su_strdup(home, route.data) : NULL;
    text_free(&route);
    registration->path = NULL;
    for (const char *const *hop = message_items(home, answer, "Path"); *hop; hop++)
        registration->path = *hop;
    const char *gruu = params_find(home, contact->m_params, "pub-gruu");
    registration->gruu =
        declares(registration->link.device, OPTION_GRUU) ? su_strdup(home, gruu) : NULL;
}

static void on_accepted(struct registration *registration, const struct message *answer)
{
    const sip_contact_t *contact = own_contact(registration, answer->sip);
    uint64_t seconds = answer->sip->sip_expires ? answer->sip->sip_expires->ex_delta : 0;
    if (contact && contact->m_expires && !parse_number(contact->m_expires, UINT32_MAX, &seconds))
        seconds = 0;
    if (!contact || !seconds || seconds > WANTED_EXPIRY) {
        give_up(registration, "the 200 grants this contact no time, or more than was asked");
        return;
    }
    const bool is_new = !registration_is_bound(registration);
    const usec_t granted = (usec_t)seconds * SECOND;
    learn_routing(registration, answer, contact);
    link_confirm(&registration->link, granted);
    timer_start(&registration->expiry, registration->machine.clock, granted, on_expiry,
                registration);
    machine_go_for(&registration->machine, REGISTERED, refresh_delay(registration, granted));
    registration->handlers.settled(registration->handlers.context, registration, is_new);
}

/* TS 24.229 5.1.1.2.1 and 5.1.6.2. Where the network offers an unregistered call, it takes that. */
static bool turns_to_giba(const struct registration *registration, const struct message *refusal)
{
    return registration->uses_ipsec && message_lists(refusal, "Unsupported", "sec-agree") &&
           !(is_emergency(registration) && alternative_in(refusal) == ALTERNATIVE_ANONYMOUS_CALL) &&
           !link_commits(&registration->link, MISDEED_NO_GIBA);
}

static void register_with_giba(struct registration *registration)
{
    registration->uses_ipsec = false;
    if (!is_emergency(registration)) {
        registration->impu = registration->link.device->settings.subscriber.temporary_impu;
        registration->from = with_new_tag(registration->home, registration->impu);
    }
    request_in(registration, REQUESTING);
}

static void on_answer(void *asker, const struct message *response)
{
    struct registration *registration = asker;
    const int status = response ? message_status(response) : 408;
    if (status < 200)
        return;
    if (status == 401 && registration->uses_ipsec) {
        on_challenge(registration, response);
    } else if (registration->machine.state == LEAVING) {
        registration_reset(registration);
    } else if (status / 100 == 2) {
        on_accepted(registration, response);
    } else if (status == 420 && turns_to_giba(registration, response)) {
        register_with_giba(registration);
    } else {
        give_up(registration, response ? "it was refused" : "no answer came");
    }
}
