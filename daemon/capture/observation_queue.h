/* What the taps saw waits here for its handler, which thus never runs inside the dissector. */
#pragma once

#include "capture/recorder.h"

struct observation_queue;

struct observation_queue *observation_queue_new(const struct recorder_handlers *handlers,
                                                void *context);
void observation_queue_free(struct observation_queue *queue);

/* Each is copied whole. */
void observation_queue_add_incident(struct observation_queue *queue,
                                    const struct incident *incident);
void observation_queue_add_partial(struct observation_queue *queue,
                                   const struct observed_partial *partial);
void observation_queue_add_media(struct observation_queue *queue,
                                 const struct observed_media *media);
void observation_queue_add_signalling(struct observation_queue *queue,
                                      const struct observed_signalling *seen);
void observation_queue_deliver(struct observation_queue *queue);
/* No handler runs after this. */
void observation_queue_close(struct observation_queue *queue);
