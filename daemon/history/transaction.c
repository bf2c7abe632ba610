#include "history/transaction.h"

#include <string.h>

bool response_answers(const struct message *response, const struct message *request)
{
    return message_status(response) && response->sip->sip_cseq && request->sip->sip_cseq &&
           response->sip->sip_cseq->cs_seq == request->sip->sip_cseq->cs_seq &&
           message_same_call(response, request) &&
           string_is(message_method(response), message_method(request));
}

static void transaction_free(struct transaction *transaction)
{
    message_release(transaction->request.first.message);
    for (size_t i = 0; i < transaction->response_count; i++)
        message_release(transaction->responses[i].first.message);
    free(transaction->responses);
    free(transaction);
}

void transactions_clear(struct transactions *list)
{
    for (size_t i = 0; i < list->count; i++)
        transaction_free(list->items[i]);
    free(list->items);
    *list = (struct transactions){0};
}

const struct transaction *transaction_of(const struct transactions *list,
                                         const struct observed_message *seen)
{
    const struct message *message = seen->message;
    const bool is_response = message_status(message);
    const struct transaction *by_cseq = NULL;
    for (size_t i = list->count; i-- > 0;) {
        const struct observed_message *request = &list->items[i]->request.first;
        if ((request->from_ue != seen->from_ue) != is_response)
            continue;
        if ((is_response ? message_same_transaction : message_repeats)(message, request->message))
            return list->items[i];
        if (!by_cseq && response_answers(message, request->message))
            by_cseq = list->items[i];
    }
    return by_cseq;
}

/* Unreliable provisional responses may follow each other with the same status. */
static bool repeats_response(const struct message *later, const struct message *earlier)
{
    const bool is_numbered = message_status(later) >= 200 || later->sip->sip_rseq;
    return message_repeats(later, earlier) &&
           (is_numbered ||
            (later->bytes.size == earlier->bytes.size &&
             memcmp(later->bytes.data, earlier->bytes.data, later->bytes.size) == 0));
}

static const struct transmissions *copy_in(const struct transaction *transaction,
                                           const struct message *message)
{
    if (!transaction || !message_status(message))
        return transaction ? &transaction->request : NULL;
    for (size_t i = 0; i < transaction->response_count; i++)
        if (repeats_response(message, transaction->responses[i].first.message))
            return &transaction->responses[i];
    return NULL;
}

const struct transmissions *transactions_earlier_copy(const struct transactions *list,
                                                      const struct observed_message *seen)
{
    return copy_in(transaction_of(list, seen), seen->message);
}

const struct transaction *transactions_find(const struct transactions *list, bool from_ue,
                                            const char *method, const struct message *in_call,
                                            const sip_cseq_t *cseq)
{
    for (size_t i = list->count; i-- > 0;) {
        const struct observed_message *request = &list->items[i]->request.first;
        if (request->from_ue == from_ue && message_is_request(request->message, method) &&
            message_same_call(request->message, in_call) &&
            (!cseq || request->message->sip->sip_cseq->cs_seq == cseq->cs_seq))
            return list->items[i];
    }
    return NULL;
}

const struct transmissions *transaction_final(const struct transaction *transaction)
{
    for (size_t i = 0; i < transaction->response_count; i++)
        if (message_status(transaction->responses[i].first.message) >= 200)
            return &transaction->responses[i];
    return NULL;
}

usec_t transmissions_latest(const struct transmissions *copies)
{
    return copies->times[(copies->count - 1) % COPY_TIMES_KEPT];
}

static bool is_open(const struct transaction *transaction)
{
    return !transaction_final(transaction) &&
           !message_is_request(transaction->request.first.message, "ACK");
}

static struct transmissions *add_request(struct transactions *list)
{
    if (list->count == TRANSACTIONS_KEPT) {
        size_t at = 0;
        while (at < TRANSACTIONS_KEPT / 2 && is_open(list->items[at]))
            at++;
        transaction_free(list->items[at]);
        for (list->count--; at < list->count; at++)
            list->items[at] = list->items[at + 1];
    }
    list->items = alloc_resize(list->items, list->count + 1, sizeof(struct transaction *));
    list->items[list->count] = NEW(struct transaction);
    return &list->items[list->count++]->request;
}

/* Past the limit each takes the place of the latest, so that a final one is not lost. */
static struct transmissions *add_response(struct transaction *transaction)
{
    if (transaction->response_count == RESPONSES_KEPT)
        message_release(transaction->responses[--transaction->response_count].first.message);
    transaction->responses = alloc_resize(transaction->responses, transaction->response_count + 1,
                                          sizeof(struct transmissions));
    transaction->responses[transaction->response_count] = (struct transmissions){0};
    return &transaction->responses[transaction->response_count++];
}

bool transactions_add(struct transactions *list, const struct observed_message *seen,
                      struct placement placement)
{
    struct transaction *transaction = (struct transaction *)transaction_of(list, seen);
    if (!transaction && message_status(seen->message))
        return true;
    struct transmissions *copies = (struct transmissions *)copy_in(transaction, seen->message);
    if (!copies) {
        copies = transaction ? add_response(transaction) : add_request(list);
        copies->placement = placement;
        observed_keep(&copies->first, seen);
    }
    copies->latest_transport = seen->flow.transport;
    copies->times[copies->count++ % COPY_TIMES_KEPT] = seen->at;
    return copies->count == 1;
}
