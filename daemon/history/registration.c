#include "history/registration.h"

#include "sip/register.h"
#include "sip/secagree.h"

/* TS 24.229 5.1.1.4.2: SAs outlive their registration by this much. */
static const usec_t sa_margin = 30 * SECOND;

static void agreement_free(struct agreement *agreement)
{
    message_release(agreement->request);
    message_release(agreement->challenge);
    message_release(agreement->credentials);
    free(agreement);
}

void registrations_clear(struct registration *all, struct agreements *agreements)
{
    for (size_t i = 0; i < BEARER_COUNT; i++) {
        message_release(all[i].latest.message);
        message_release(all[i].first);
        message_release(all[i].request);
        message_release(all[i].grant);
    }
    for (size_t i = 0; i < agreements->count; i++)
        agreement_free(agreements->items[i]);
}

bool registration_is_active(const struct registration *registration, usec_t at)
{
    return registration->grant && !registration->ended &&
           at < registration->granted_at + registration->granted_for;
}

static bool uses_nonce(const struct message *request, const struct agreement *agreement)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    const bool uses =
        agreement && string_is(register_auth_param(home, request, "nonce"),
                               register_auth_param(home, agreement->challenge, "nonce"));
    su_home_deinit(home);
    return uses;
}

void registration_add_request(struct registration *registration,
                              const struct observed_message *seen)
{
    struct agreement *used =
        uses_nonce(seen->message, registration->pending)   ? registration->pending
        : uses_nonce(seen->message, registration->current) ? registration->current
                                                           : NULL;
    if (used)
        message_keep(&used->credentials, seen->message);
    if (!registration->first || (!used && !seen->in_esp)) {
        message_keep(&registration->first, seen->message);
        registration->unprotected = seen->flow;
    }
    observed_keep(&registration->latest, seen);
}

static bool is_in_use(const struct registration *all, const struct agreement *agreement)
{
    for (size_t i = 0; i < BEARER_COUNT; i++) {
        const struct registration *registration = &all[i];
        if (agreement == registration->pending || agreement == registration->current ||
            agreement == registration->old)
            return true;
    }
    return false;
}

static void forget_oldest(const struct registration *all, struct agreements *agreements)
{
    size_t at = 0;
    while (is_in_use(all, agreements->items[at]))
        at++;
    struct agreement *oldest = agreements->items[at];
    for (agreements->count--; at < agreements->count; at++)
        agreements->items[at] = agreements->items[at + 1];
    agreement_free(oldest);
}

static void add_challenge(const struct registration *all, struct agreements *agreements,
                          struct registration *registration, const struct observed_message *seen)
{
    const struct observed_message *request = &registration->latest;
    struct agreement *agreement = NEW(struct agreement);
    *agreement = (struct agreement){
        .number = ++agreements->challenge_count,
        .bearer = request->bearer,
        .request = message_hold(request->message),
        .challenge = message_hold(seen->message),
        .sas = {.ue.ip = addr_with_port(&request->flow.remote, 0),
                .network.ip = addr_with_port(&request->flow.local, 0)},
        .created = seen->at,
        .established = NEVER,
        .replaced = NEVER,
        .expires = NEVER,
    };
    agreement->has_sas = secagree_result(request->message, seen->message, &agreement->sas);
    if (registration->pending)
        registration->pending->replaced = seen->at;
    registration->pending = agreement;
    if (agreements->count == AGREEMENTS_KEPT)
        forget_oldest(all, agreements);
    agreements->items[agreements->count++] = agreement;
}

static void establish_pending(struct registration *registration, usec_t at)
{
    struct agreement *fresh = registration->pending;
    fresh->established = fresh->last_confirmed = at;
    if (registration->current) {
        registration->current->replaced = at;
        fresh->expires = registration->current->expires;
    }
    registration->old = registration->current;
    registration->current = fresh;
    registration->pending = NULL;
}

static void add_grant(struct registration *registration, const struct observed_message *seen)
{
    const struct message *request = registration->latest.message;
    const usec_t granted = register_granted_expiry(request, seen->message) * SECOND;
    if (registration->pending && registration->pending->credentials)
        establish_pending(registration, seen->at);
    registration->is_too_brief = false;
    registration->ended = granted == 0;
    if (registration->ended)
        return;
    message_keep(&registration->request, request);
    message_keep(&registration->grant, seen->message);
    registration->granted_at = seen->at;
    registration->granted_for = granted;
    struct agreement *current = registration->current;
    if (current && (current->expires == NEVER || current->expires < seen->at + granted + sa_margin))
        current->expires = seen->at + granted + sa_margin;
}

static void add_refusal(struct registration *registration, const struct message *response)
{
    const sip_min_expires_t *minimum = response->sip->sip_min_expires;
    if (message_status(response) == 423 && minimum) {
        registration->min_expires = (uint32_t)minimum->me_delta;
        registration->is_too_brief = true;
        return;
    }
    if (message_status(response) == 420 && message_lists(response, "Unsupported", "sec-agree"))
        registration->is_without_sec_agree = true;
    registration->pending = NULL;
}

void registrations_add_response(struct registration *all, struct agreements *agreements,
                                const struct observed_message *seen, bool is_copy)
{
    const int status = message_status(seen->message);
    for (size_t i = 0; i < BEARER_COUNT && status >= 200; i++) {
        struct registration *registration = &all[i];
        if (!registration->latest.message ||
            !message_same_transaction(seen->message, registration->latest.message))
            continue;
        registration->refusal = status >= 300 ? status : 0;
        if (is_copy && status == 200 && registration->current)
            registration->current->last_confirmed = seen->at;
        else if (!is_copy && status == 401)
            add_challenge(all, agreements, registration, seen);
        else if (!is_copy && status == 200)
            add_grant(registration, seen);
        else if (!is_copy && status >= 300)
            add_refusal(registration, seen->message);
    }
}
