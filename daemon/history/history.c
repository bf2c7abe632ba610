#include "history/history.h"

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

struct history *history_new(void)
{
    return NEW(struct history);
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

void history_free(struct history *history)
{
    if (!history)
        return;
    for (size_t i = 0; i < BEARER_COUNT; i++) {
        message_release(history->registrations[i].latest.message);
        message_release(history->registrations[i].first);
        message_release(history->registrations[i].request);
        message_release(history->registrations[i].grant);
    }
    for (size_t i = 0; i < history->agreement_count; i++)
        agreement_free(history->agreements[i]);
    for (size_t i = 0; i < HISTORY_CALLS; i++)
        call_clear(&history->calls[i]);
    for (size_t i = 0; i < HISTORY_REQUESTS; i++)
        message_release(history->requests[i].message);
    message_release(history->short_message);
    free(history);
}

enum bearer history_purpose(const struct history *history, const struct observed_message *seen)
{
    if (register_has_sos(seen->message, RELEASE_ANY))
        return BEARER_EMERGENCY;
    const struct registration *normal = &history->registrations[BEARER_NORMAL];
    if ((seen->unseen & ASPECT_BIT(ASPECT_BEARER)) &&
        addr_same_pdn(&normal->unprotected.remote, &seen->flow.remote))
        return BEARER_NORMAL;
    return seen->bearer;
}

bool registration_is_active(const struct registration *registration, usec_t at)
{
    return registration->grant && !registration->ended &&
           at < registration->granted_at + registration->granted_for;
}

const struct agreement *history_sas_of(const struct history *history,
                                       const struct observed_message *seen)
{
    for (size_t i = history->agreement_count; seen->in_esp && i-- > 0;)
        if (history->agreements[i]->has_sas && observed_fits(seen, &history->agreements[i]->sas))
            return history->agreements[i];
    return NULL;
}

const struct call *history_call_of(const struct history *history, const struct message *message)
{
    for (size_t age = 1; age <= HISTORY_CALLS && age <= history->call_count; age++) {
        const struct call *call = &history->calls[(history->call_count - age) % HISTORY_CALLS];
        if (message_same_call(call->invite.message, message))
            return call;
    }
    return NULL;
}

const struct call *history_latest_call(const struct history *history)
{
    return history->call_count ? &history->calls[(history->call_count - 1) % HISTORY_CALLS] : NULL;
}

const struct observed_message *history_request_of(const struct history *history,
                                                  const struct message *response)
{
    for (size_t i = 0; i < HISTORY_REQUESTS; i++)
        if (history->requests[i].message &&
            response_answers(response, history->requests[i].message))
            return &history->requests[i];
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

static void add_register(struct history *history, const struct observed_message *seen)
{
    struct registration *registration = &history->registrations[history_purpose(history, seen)];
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

static bool is_in_use(const struct history *history, const struct agreement *agreement)
{
    for (size_t i = 0; i < BEARER_COUNT; i++) {
        const struct registration *registration = &history->registrations[i];
        if (agreement == registration->pending || agreement == registration->current ||
            agreement == registration->old)
            return true;
    }
    return false;
}

static void forget_oldest(struct history *history)
{
    size_t at = 0;
    while (is_in_use(history, history->agreements[at]))
        at++;
    struct agreement *oldest = history->agreements[at];
    for (history->agreement_count--; at < history->agreement_count; at++)
        history->agreements[at] = history->agreements[at + 1];
    agreement_free(oldest);
}

static void add_challenge(struct history *history, struct registration *registration,
                          const struct observed_message *seen)
{
    const struct observed_message *request = &registration->latest;
    struct agreement *agreement = NEW(struct agreement);
    *agreement = (struct agreement){
        .number = ++history->challenge_count,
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
    if (history->agreement_count == HISTORY_AGREEMENTS)
        forget_oldest(history);
    history->agreements[history->agreement_count++] = agreement;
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

static void add_register_response(struct history *history, const struct observed_message *seen,
                                  bool repeat)
{
    const int status = message_status(seen->message);
    for (size_t i = 0; i < BEARER_COUNT; i++) {
        struct registration *registration = &history->registrations[i];
        if (!registration->latest.message ||
            !message_same_transaction(seen->message, registration->latest.message))
            continue;
        if (repeat && status == 200 && registration->current)
            registration->current->last_confirmed = seen->at;
        else if (!repeat && status == 401)
            add_challenge(history, registration, seen);
        else if (!repeat && status == 200)
            add_grant(registration, seen);
        else if (!repeat && status >= 300)
            registration->pending = NULL;
    }
}

static struct call *add_call(struct history *history, const struct observed_message *seen)
{
    struct call *call = &history->calls[history->call_count++ % HISTORY_CALLS];
    call_clear(call);
    observed_keep(&call->invite, seen);
    return call;
}

void history_classify_call(struct history *history, bool is_emergency, bool is_anonymous)
{
    struct call *call = (struct call *)history_latest_call(history);
    call->is_emergency = is_emergency;
    call->is_anonymous = is_anonymous;
}

static void add_to_call(struct call *call, const struct observed_message *seen)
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

void history_add(struct history *history, const struct observed_message *seen, bool repeat)
{
    const struct message *message = seen->message;
    const bool is_request = !message_status(message);
    if (!seen->from_ue && !is_request && string_is(message_method(message), "REGISTER"))
        add_register_response(history, seen, repeat);
    if (repeat)
        return;
    if (seen->from_ue && message_is_request(message, "REGISTER"))
        add_register(history, seen);
    if (!seen->from_ue && is_request)
        observed_keep(&history->requests[history->request_count++ % HISTORY_REQUESTS], seen);
    if (!seen->from_ue && message_is_request(message, "MESSAGE"))
        message_keep(&history->short_message, message);
    const bool opens_call =
        seen->from_ue && message_is_request(message, "INVITE") && !message->sip->sip_to->a_tag;
    struct call *call = (struct call *)history_call_of(history, message);
    if (opens_call || (!call && seen->from_ue && message_is_request(message, "INVITE")))
        call = add_call(history, seen);
    if (call)
        add_to_call(call, seen);
}
