#include "capture/observation_queue.h"

#include "nas/signalling.h"

struct item {
    STAILQ_ENTRY(item) link;
    enum item_kind { ITEM_INCIDENT, ITEM_PARTIAL, ITEM_MEDIA, ITEM_SIGNALLING } kind;
    union {
        struct incident incident;
        struct observed_partial partial;
        struct observed_media media;
        struct observed_signalling signalling;
    };
    void *owned;
};

struct observation_queue {
    struct recorder_handlers handlers;
    void *context;
    STAILQ_HEAD(, item) items;
};

struct observation_queue *observation_queue_new(const struct recorder_handlers *handlers,
                                                void *context)
{
    struct observation_queue *queue = NEW(struct observation_queue);
    queue->handlers = *handlers;
    queue->context = context;
    STAILQ_INIT(&queue->items);
    return queue;
}

void observation_queue_close(struct observation_queue *queue)
{
    queue->handlers = (struct recorder_handlers){0};
}

void observation_queue_free(struct observation_queue *queue)
{
    observation_queue_close(queue);
    observation_queue_deliver(queue);
    free(queue);
}

static struct item *add(struct observation_queue *queue, enum item_kind kind)
{
    struct item *item = NEW(struct item);
    item->kind = kind;
    STAILQ_INSERT_TAIL(&queue->items, item, link);
    return item;
}

void observation_queue_add_incident(struct observation_queue *queue,
                                    const struct incident *incident)
{
    add(queue, ITEM_INCIDENT)->incident = *incident;
}

void observation_queue_add_partial(struct observation_queue *queue,
                                   const struct observed_partial *partial)
{
    add(queue, ITEM_PARTIAL)->partial = *partial;
}

void observation_queue_add_media(struct observation_queue *queue,
                                 const struct observed_media *media)
{
    struct item *item = add(queue, ITEM_MEDIA);
    item->media = *media;
    item->media.packet = item->owned = alloc_copy(media->packet, media->size);
}

void observation_queue_add_signalling(struct observation_queue *queue,
                                      const struct observed_signalling *seen)
{
    struct item *item = add(queue, ITEM_SIGNALLING);
    item->signalling = *seen;
    if (seen->message)
        item->signalling.message = item->owned = signalling_message_copy(seen->message);
}

void observation_queue_deliver(struct observation_queue *queue)
{
    const struct recorder_handlers *handlers = &queue->handlers;
    struct item *item;
    while ((item = STAILQ_FIRST(&queue->items))) {
        STAILQ_REMOVE_HEAD(&queue->items, link);
        if (item->kind == ITEM_INCIDENT && handlers->incident)
            handlers->incident(queue->context, &item->incident);
        else if (item->kind == ITEM_PARTIAL && handlers->partial)
            handlers->partial(queue->context, &item->partial);
        else if (item->kind == ITEM_MEDIA && handlers->media)
            handlers->media(queue->context, &item->media);
        else if (item->kind == ITEM_SIGNALLING && handlers->signalling)
            handlers->signalling(queue->context, &item->signalling);
        free(item->owned);
        free(item);
    }
}
