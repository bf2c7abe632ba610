#include "rules/ledger.h"

#include "sip/body.h"
#include "sip/register.h"
#include "sip/secagree.h"
#include "sip/uri.h"

/* TS 24.229 5.1.1.4.2: SAs outlive their registration by this much. */
static const usec_t sa_margin = 30 * SECOND;

bool response_answers(const struct message *response, const struct message *request)
{
    return message_status(response) && response->sip->sip_cseq && request->sip->sip_cseq &&
           message_same_call(response, request) &&
           response->sip->sip_cseq->cs_seq == request->sip->sip_cseq->cs_seq &&
           string_is(message_method(response), message_method(request));
}

struct ledger *ledger_new(void)
{
    return NEW(struct ledger);
}

static void agreement_free(struct agreement *agreement)
{
    message_release(agreement->request);
    message_release(agreement->challenge);
    message_release(agreement->credentials);
    free(agreement);
}

static void call_clear(struct call *call)
{
    message_release(call->invite.message);
    message_release(call->offer);
    message_release(call->answer);
    message_release(call->reliable);
    *call = (struct call){0};
}

void ledger_free(struct ledger *ledger)
{
    if (!ledger)
        return;
    for (size_t i = 0; i < BEARER_COUNT; i++) {
        message_release(ledger->registrations[i].latest.message);
        message_release(ledger->registrations[i].first);
        message_release(ledger->registrations[i].request);
        message_release(ledger->registrations[i].grant);
    }
    for (size_t i = 0; i < ledger->agreement_count; i++)
        agreement_free(ledger->agreements[i]);
    for (size_t i = 0; i < LEDGER_CALLS; i++)
        call_clear(&ledger->calls[i]);
    for (size_t i = 0; i < LEDGER_REQUESTS; i++)
        message_release(ledger->requests[i].message);
    message_release(ledger->short_message);
    free(ledger);
}

enum bearer ledger_purpose(const struct ledger *ledger, const struct sighting *seen)
{
    if (register_has_sos(seen->message, RELEASE_ANY))
        return BEARER_EMERGENCY;
    const struct registration *normal = &ledger->registrations[BEARER_NORMAL];
    if (seen->bearer_guessed && addr_same_pdn(&normal->unprotected.remote, &seen->flow.remote))
        return BEARER_NORMAL;
    return seen->bearer;
}

bool registration_is_active(const struct registration *registration, usec_t at)
{
    return registration->grant && !registration->ended &&
           at < registration->granted_at + registration->granted_for;
}

const struct agreement *ledger_sas_of(const struct ledger *ledger, const struct sighting *seen)
{
    for (size_t i = ledger->agreement_count; seen->in_esp && i-- > 0;)
        if (ledger->agreements[i]->has_sas && sighting_fits(seen, &ledger->agreements[i]->sas))
            return ledger->agreements[i];
    return NULL;
}

const struct call *ledger_call_of(const struct ledger *ledger, const struct message *message)
{
    for (size_t age = 1; age <= LEDGER_CALLS && age <= ledger->call_count; age++) {
        const struct call *call = &ledger->calls[(ledger->call_count - age) % LEDGER_CALLS];
        if (message_same_call(call->invite.message, message))
            return call;
    }
    return NULL;
}

const struct call *ledger_latest_call(const struct ledger *ledger)
{
    return ledger->call_count ? &ledger->calls[(ledger->call_count - 1) % LEDGER_CALLS] : NULL;
}

const struct sighting *ledger_request_of(const struct ledger *ledger,
                                         const struct message *response)
{
    for (size_t i = 0; i < LEDGER_REQUESTS; i++)
        if (ledger->requests[i].message && response_answers(response, ledger->requests[i].message))
            return &ledger->requests[i];
    return NULL;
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

static void add_register(struct ledger *ledger, const struct sighting *seen)
{
    struct registration *registration = &ledger->registrations[ledger_purpose(ledger, seen)];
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
    sighting_keep(&registration->latest, seen);
}

static bool is_in_use(const struct ledger *ledger, const struct agreement *agreement)
{
    for (size_t i = 0; i < BEARER_COUNT; i++) {
        const struct registration *registration = &ledger->registrations[i];
        if (agreement == registration->pending || agreement == registration->current ||
            agreement == registration->old)
            return true;
    }
    return false;
}

static void forget_oldest(struct ledger *ledger)
{
    size_t at = 0;
    while (is_in_use(ledger, ledger->agreements[at]))
        at++;
    struct agreement *oldest = ledger->agreements[at];
    for (ledger->agreement_count--; at < ledger->agreement_count; at++)
        ledger->agreements[at] = ledger->agreements[at + 1];
    agreement_free(oldest);
}

static void add_challenge(struct ledger *ledger, struct registration *registration,
                          const struct sighting *seen)
{
    const struct sighting *request = &registration->latest;
    struct agreement *agreement = NEW(struct agreement);
    *agreement = (struct agreement){
        .number = ++ledger->challenge_count,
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
    if (ledger->agreement_count == LEDGER_AGREEMENTS)
        forget_oldest(ledger);
    ledger->agreements[ledger->agreement_count++] = agreement;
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

static void add_grant(struct registration *registration, const struct sighting *seen)
{
    const struct message *request = registration->latest.message;
    const usec_t granted = register_granted_expiry(request, seen->message) * SECOND;
    if (registration->pending && registration->pending->credentials)
        establish_pending(registration, seen->at);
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

static void add_register_response(struct ledger *ledger, const struct sighting *seen, bool repeat)
{
    const int status = message_status(seen->message);
    for (size_t i = 0; i < BEARER_COUNT; i++) {
        struct registration *registration = &ledger->registrations[i];
        if (!registration->latest.message ||
            !message_same_transaction(seen->message, registration->latest.message))
            continue;
        if (repeat && status == 200 && registration->current)
            registration->current->last_confirmed = seen->at;
        else if (!repeat && status == 401)
            add_challenge(ledger, registration, seen);
        else if (!repeat && status == 200)
            add_grant(registration, seen);
        else if (!repeat && status >= 300)
            registration->pending = NULL;
    }
}

static struct call *add_call(struct ledger *ledger, const struct sighting *seen)
{
    struct call *call = &ledger->calls[ledger->call_count++ % LEDGER_CALLS];
    call_clear(call);
    sighting_keep(&call->invite, seen);
    return call;
}

void ledger_classify_call(struct ledger *ledger, bool is_emergency, bool is_anonymous)
{
    struct call *call = (struct call *)ledger_latest_call(ledger);
    call->is_emergency = is_emergency;
    call->is_anonymous = is_anonymous;
}

static void add_to_call(struct call *call, const struct sighting *seen)
{
    const struct message *message = seen->message;
    const int status = message_status(message);
    if (seen->from_ue && !status && message->sip->sip_cseq->cs_seq > call->ue_cseq)
        call->ue_cseq = message->sip->sip_cseq->cs_seq;
    if (seen->from_ue && message_is_request(message, "INVITE"))
        call->invite_cseq = message->sip->sip_cseq->cs_seq;
    if (seen->from_ue && body_find(message, "application/sdp").data)
        message_keep(&call->offer, message);
    if (message_is_request(message, "BYE"))
        call->ended = true;
    if (seen->from_ue || status <= 100 || !response_answers(message, call->invite.message))
        return;
    if (message->sip->sip_to->a_tag)
        message_keep(&call->answer, message);
    if (message->sip->sip_rseq)
        message_keep(&call->reliable, message);
    call->ended = call->ended || status >= 300;
}

void ledger_add(struct ledger *ledger, const struct sighting *seen, bool repeat)
{
    const struct message *message = seen->message;
    const bool is_request = !message_status(message);
    if (!seen->from_ue && !is_request && string_is(message_method(message), "REGISTER"))
        add_register_response(ledger, seen, repeat);
    if (repeat)
        return;
    if (seen->from_ue && message_is_request(message, "REGISTER"))
        add_register(ledger, seen);
    if (!seen->from_ue && is_request)
        sighting_keep(&ledger->requests[ledger->request_count++ % LEDGER_REQUESTS], seen);
    if (!seen->from_ue && message_is_request(message, "MESSAGE"))
        message_keep(&ledger->short_message, message);
    const bool opens_call =
        seen->from_ue && message_is_request(message, "INVITE") && !message->sip->sip_to->a_tag;
    struct call *call = (struct call *)ledger_call_of(ledger, message);
    if (opens_call || (!call && seen->from_ue && message_is_request(message, "INVITE")))
        call = add_call(ledger, seen);
    if (call)
        add_to_call(call, seen);
}
