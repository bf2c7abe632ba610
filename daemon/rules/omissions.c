#include "rules/omissions.h"

#include "rules/rule.h"

#include <stdio.h>

/* Just short of 64 times the least T1, when a transaction gives up. */
static const usec_t patience = 30 * SECOND;

enum { COPIES_THAT_SUFFICE = 5 };
enum omission { MISSING_RESPONSE, MISSING_PRACK, MISSING_ACK };

const struct rule omission_rules[] = {
    {.info = {"transaction.unanswered", "RFC 3261 8.2.6, 13.2.2.4, 17.1.1.3; RFC 3262 4",
              "The UE answers each request, and acknowledges each final or reliable response to "
              "its INVITE"}},
    {.check = NULL},
};

struct review {
    const struct history *history;
    const struct profile *ue;
    omission_listener *listener;
    void *context;
};

/* The UE had until `end` to react. */
static void demand(const struct review *review, enum omission omission,
                   const struct transmissions *prompt, usec_t end)
{
    const struct message *message = prompt->first.message;
    const usec_t waited = end - prompt->first.at;
    const usec_t needed = prompt->count >= COPIES_THAT_SUFFICE ? patience / 2 : patience;
    if (waited < needed + review->ue->stall)
        return;
    char expected[96];
    char actual[96];
    if (omission == MISSING_RESPONSE)
        snprintf(expected, sizeof expected, "a response to %.40s", message_method(message));
    else
        snprintf(expected, sizeof expected, "%s for the %d",
                 omission == MISSING_ACK ? "ACK" : "PRACK", message_status(message));
    snprintf(actual, sizeof actual, "none in %.1f s, after %u transmission(s)",
             usec_to_seconds(waited), prompt->count);
    const struct finding finding = as_observed(
        resting_on(ASPECT_EVERY_MESSAGE, judged(false, expected, actual)), review->ue->unseen);
    review->listener(review->context, &prompt->first, &omission_rules[0].info, &finding);
}

/* A faulty acknowledgement is another rule's matter, so any that follows counts. */
static bool is_followed_by(const struct review *review, const struct transmissions *response,
                           const char *method)
{
    const struct transactions *list = &review->history->transactions;
    const struct message *message = response->first.message;
    const struct call *call = history_call_of(review->history, message);
    for (size_t i = list->count; i-- > 0;) {
        const struct observed_message *request = &list->items[i]->request.first;
        if (!request->from_ue || request->at < response->first.at ||
            !message_is_request(request->message, method) ||
            !message_same_call(request->message, message))
            continue;
        const struct dialog *named = call ? call_dialog_of(call, request) : NULL;
        if (!named || message_status(message) >= 300 ||
            message_is_request(request->message, "CANCEL") ||
            named == call_dialog_of(call, &response->first))
            return true;
    }
    return false;
}

static void review_invite(const struct review *review, const struct transaction *invite, usec_t now)
{
    const struct transmissions *final = transaction_final(invite);
    for (size_t i = 0; i < invite->response_count; i++) {
        const struct transmissions *response = &invite->responses[i];
        const struct message *message = response->first.message;
        if (message_status(message) >= 200 && !is_followed_by(review, response, "ACK"))
            demand(review, MISSING_ACK, response, now);
        else if (message_status(message) < 200 && message->sip->sip_rseq &&
                 !is_followed_by(review, response, "PRACK") &&
                 !is_followed_by(review, response, "CANCEL"))
            demand(review, MISSING_PRACK, response, final ? final->first.at : now);
    }
}

void rules_apply_to_omissions(const struct history *history, const struct profile *ue, usec_t now,
                              omission_listener *listener, void *context)
{
    const struct review review = {history, ue, listener, context};
    for (size_t i = 0; i < history->transactions.count; i++) {
        const struct transaction *transaction = history->transactions.items[i];
        const struct observed_message *request = &transaction->request.first;
        const bool is_invite = message_is_request(request->message, "INVITE");
        /* A phone may ring for as long as it likes. */
        const bool is_answered =
            is_invite ? transaction->response_count > 0 : transaction_final(transaction) != NULL;
        if (request->from_ue && is_invite)
            review_invite(&review, transaction, now);
        else if (!request->from_ue && !is_answered && !message_is_request(request->message, "ACK"))
            demand(&review, MISSING_RESPONSE, &transaction->request, now);
    }
}
