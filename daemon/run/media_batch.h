/* One UE's media packets, kept back to be judged in a row. Calls take turns packet by packet, and
 * fetching each judge's state from memory for every packet costs more than all the rest. */
#pragma once

#include "run/replay_judge.h"

/* Starts as {0}. */
struct media_batch {
    uint8_t *bytes;
    size_t size;
};

/* Keeps a copy, and hands over the earlier ones if there is no room for it. */
void media_batch_add(struct media_batch *batch, struct replay_judge *judge, usec_t at,
                     const struct observed_media *media);
/* Before anything else is given to the judge. With NULL, it only frees them. */
void media_batch_flush(struct media_batch *batch, struct replay_judge *judge);
