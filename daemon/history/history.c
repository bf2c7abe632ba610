#include "history/history.h"

#include "sip/register.h"

static const struct control_plane nothing_seen;

struct history *history_new(void)
{
    struct history *history = NEW(struct history);
    history->control_plane = &nothing_seen;
    return history;
}

struct control_plane *history_open_control_plane(struct history *history)
{
    if (history->control_plane == &nothing_seen)
        history->control_plane = NEW(struct control_plane);
    return (struct control_plane *)history->control_plane;
}

void history_free(struct history *history)
{
    if (!history)
        return;
    registrations_clear(history->registrations, &history->agreements);
    transactions_clear(&history->transactions);
    for (size_t i = 0; i < history->call_count; i++)
        call_free(history->calls[i]);
    if (history->control_plane != &nothing_seen)
        free((void *)history->control_plane);
    free(history);
}

bool history_is_normal_address(const struct history *history, const struct addr *address)
{
    return addr_same_pdn(&history->registrations[BEARER_NORMAL].unprotected.remote, address);
}

bool history_is_giba_only(const struct history *history)
{
    return history->registrations[BEARER_NORMAL].is_without_sec_agree ||
           history->registrations[BEARER_EMERGENCY].is_without_sec_agree;
}

enum bearer history_purpose(const struct history *history, const struct observed_message *seen)
{
    if (!message_is_request(seen->message, "REGISTER"))
        return seen->bearer;
    if (register_has_sos(seen->message, RELEASE_ANY))
        return BEARER_EMERGENCY;
    const bool is_guessed = seen->unseen & ASPECT_BIT(ASPECT_BEARER);
    return is_guessed && history_is_normal_address(history, &seen->flow.remote) ? BEARER_NORMAL
                                                                                : seen->bearer;
}

const struct agreement *history_sas_of(const struct history *history,
                                       const struct observed_message *seen)
{
    for (size_t i = history->agreements.count; seen->in_esp && i-- > 0;) {
        const struct agreement *agreement = history->agreements.items[i];
        if (agreement->has_sas && observed_fits(seen, &agreement->sas))
            return agreement;
    }
    return NULL;
}

const struct call *history_call_of(const struct history *history, const struct message *message)
{
    for (size_t i = history->call_count; i-- > 0;)
        if (message_same_call(history->calls[i]->invite.message, message))
            return history->calls[i];
    return NULL;
}

/* UEs use the same port for one call after another, so a call that is up comes first. */
const struct call *history_call_of_media(const struct history *history,
                                         const struct observed_media *media)
{
    const struct call *best = NULL;
    const struct call *open = NULL;
    size_t open_count = 0;
    int best_rank = 0;
    for (size_t i = history->call_count; i-- > 0;) {
        const struct call *call = history->calls[i];
        const uint16_t port = media->from_ue ? media->destination.port : media->source.port;
        const int rank =
            !call_has_media(call, media)
                ? 0
                : 1 + !call->ended + 2 * sdp_summary_has_port(&call_sdp(call)->network, port);
        best = rank > best_rank ? call : best;
        best_rank = rank > best_rank ? rank : best_rank;
        open = call->ended ? open : call;
        open_count += !call->ended;
    }
    return best ? best : open_count == 1 ? open : NULL;
}

const struct call *history_latest_call(const struct history *history)
{
    return history->call_count ? history->calls[history->call_count - 1] : NULL;
}

const struct call *history_open_call(const struct history *history)
{
    for (size_t i = history->call_count; i-- > 0;)
        if (!history->calls[i]->ended)
            return history->calls[i];
    return NULL;
}

static void add_call(struct history *history, const struct observed_message *seen,
                     struct placement placement)
{
    if (history->call_count == CALLS_KEPT) {
        size_t at = 0;
        while (at < CALLS_KEPT / 2 && !history->calls[at]->ended)
            at++;
        call_free(history->calls[at]);
        for (history->call_count--; at < history->call_count; at++)
            history->calls[at] = history->calls[at + 1];
    }
    history->calls[history->call_count++] = call_new(++history->calls_ever, seen, placement);
}

void history_add(struct history *history, const struct observed_message *seen,
                 struct placement placement)
{
    const struct message *message = seen->message;
    const bool is_copy = !transactions_add(&history->transactions, seen, placement);
    if (!seen->from_ue && string_is(message_method(message), "REGISTER"))
        registrations_add_response(history->registrations, &history->agreements, seen, is_copy);
    if (is_copy)
        return;
    if (seen->from_ue && message_is_request(message, "REGISTER"))
        registration_add_request(&history->registrations[history_purpose(history, seen)], seen);
    struct call *call = (struct call *)history_call_of(history, message);
    /* An INVITE with a To tag begins a call only if the call's start cannot have been missed. */
    if (message_is_request(message, "INVITE") &&
        (!message->sip->sip_to->a_tag || (!call && !(seen->unseen & ASPECT_BIT(ASPECT_START)))))
        add_call(history, seen, placement);
    else if (call)
        call_add(call, seen, transaction_of(&history->transactions, seen));
}

void history_add_ignored(struct history *history, const struct observed_message *seen,
                         struct placement placement)
{
    struct transactions *list = &history->transactions;
    if (transactions_add(list, seen, placement))
        list->items[list->count - 1]->is_ignored = true;
}

void history_lose_bearer(struct history *history, enum bearer bearer, usec_t at)
{
    for (size_t i = 0; i < history->call_count; i++)
        if (history->calls[i]->placement.bearer == bearer)
            call_terminate(history->calls[i], at);
}

bool history_add_media(struct history *history, const struct call *call,
                       const struct observed_media *media)
{
    for (size_t i = 0; i < history->call_count; i++)
        if (history->calls[i] == call)
            return call_add_media(history->calls[i], media);
    return false;
}
