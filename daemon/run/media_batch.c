#include "run/media_batch.h"

#include <stdalign.h>
#include <string.h>

enum { BATCH_SIZE = 6144 };

struct entry {
    struct observed_media media; /* at the scenario's time */
    uint8_t packet[];
};

static size_t entry_size(size_t packet_size)
{
    const size_t unit = alignof(struct entry);
    return sizeof(struct entry) + (packet_size + unit - 1) / unit * unit;
}

static void hand_over(struct media_batch *batch, struct replay_judge *judge)
{
    for (size_t at = 0; judge && at < batch->size;) {
        const struct observed_media *media = &((const struct entry *)(batch->bytes + at))->media;
        replay_judge_observe(judge,
                             &(struct observation){OBSERVED_MEDIA, media->at, .media = media});
        at += entry_size(media->size);
    }
    batch->size = 0;
}

void media_batch_add(struct media_batch *batch, struct replay_judge *judge, usec_t at,
                     const struct observed_media *media)
{
    const size_t size = entry_size(media->size);
    if (batch->size + size > BATCH_SIZE)
        hand_over(batch, judge);
    if (size > BATCH_SIZE) {
        replay_judge_observe(judge, &(struct observation){OBSERVED_MEDIA, at, .media = media});
        return;
    }
    if (!batch->bytes)
        batch->bytes = alloc_resize(NULL, BATCH_SIZE, 1);
    struct entry *entry = (struct entry *)(batch->bytes + batch->size);
    entry->media = *media;
    entry->media.at = at;
    entry->media.packet = memcpy(entry->packet, media->packet, media->size);
    batch->size += size;
}

void media_batch_flush(struct media_batch *batch, struct replay_judge *judge)
{
    hand_over(batch, judge);
    free(batch->bytes);
    batch->bytes = NULL;
}
