#include "sip/transaction_layer.h"

enum { MAX_TRANSACTIONS = 1024, MAX_REQUEST_BYTES = 4 << 20 };

static size_t bucket_of(const struct message *message)
{
    return message->sip->sip_call_id->i_hash % CALL_BUCKETS;
}

void layer_settle(struct transaction *transaction)
{
    timer_stop(&transaction->resend);
    timer_stop(&transaction->give_up);
}

static void transaction_free(void *context)
{
    struct transaction *transaction = context;
    layer_settle(transaction);
    timer_stop(&transaction->forget);
    timer_stop(&transaction->fall_back);
    message_release(transaction->over_udp);
    message_release(transaction->ack);
    TAILQ_REMOVE(&transaction->layer->transactions, transaction, link);
    LIST_REMOVE(transaction, in_bucket);
    transaction->layer->transaction_count--;
    transaction->layer->request_bytes -= transaction->request->bytes.size;
    message_release(transaction->request);
    message_release(transaction->outgoing);
    for (size_t i = 0; i < REMEMBERED_REPLIES; i++)
        message_release(transaction->replies[i]);
    free(transaction);
}

void layer_remember(struct transaction *transaction)
{
    const struct transaction_layer *layer = transaction->layer;
    timer_start(&transaction->forget, layer->clock, layer->memory_time, transaction_free,
                transaction);
}

bool layer_is_full(const struct transaction_layer *layer)
{
    return layer->transaction_count == MAX_TRANSACTIONS || layer->request_bytes > MAX_REQUEST_BYTES;
}

struct transaction *layer_add(struct transaction_layer *layer, const struct message *request,
                              bool is_client)
{
    for (struct transaction *oldest = TAILQ_FIRST(&layer->transactions), *next;
         oldest && layer_is_full(layer); oldest = next) {
        next = TAILQ_NEXT(oldest, link);
        transaction_free(oldest);
    }
    struct transaction *transaction = NEW(struct transaction);
    transaction->layer = layer;
    transaction->agent = layer->agent;
    transaction->is_client = is_client;
    transaction->request = message_hold(request);
    TAILQ_INSERT_TAIL(&layer->transactions, transaction, link);
    LIST_INSERT_HEAD(&layer->by_call[bucket_of(request)], transaction, in_bucket);
    layer->transaction_count++;
    layer->request_bytes += request->bytes.size;
    layer_remember(transaction);
    return transaction;
}

struct transaction *layer_find(const struct transaction_layer *layer, const struct message *message,
                               bool is_client)
{
    struct transaction *transaction;
    LIST_FOREACH (transaction, &layer->by_call[bucket_of(message)], in_bucket)
        if (transaction->is_client == is_client &&
            message_same_transaction(transaction->request, message))
            return transaction;
    return NULL;
}

/* The INVITE that an ACK or PRACK is about. A server's has been answered. */
struct transaction *layer_find_invite(const struct transaction_layer *layer,
                                      const struct message *message, uint32_t cseq, bool is_client)
{
    struct transaction *transaction;
    LIST_FOREACH (transaction, &layer->by_call[bucket_of(message)], in_bucket)
        if (transaction->is_client == is_client && transaction->outgoing &&
            message_is_request(transaction->request, "INVITE") &&
            message_same_call(transaction->request, message) &&
            transaction->request->sip->sip_cseq->cs_seq == cseq)
            return transaction;
    return NULL;
}

void layer_init(struct transaction_layer *layer, struct clock *clock, usec_t memory_time,
                struct agent *agent)
{
    layer->agent = agent;
    layer->clock = clock;
    layer->memory_time = memory_time;
    TAILQ_INIT(&layer->transactions);
}

void layer_clear(struct transaction_layer *layer)
{
    for (struct transaction *at = TAILQ_FIRST(&layer->transactions), *next; at; at = next) {
        next = TAILQ_NEXT(at, link);
        transaction_free(at);
    }
}
