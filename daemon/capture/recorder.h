/* The taps on a bench's bearers. They see what sockets cannot, and write a case's wire.pcapng,
 * clear.pcapng and esp_sa. */
#pragma once

#include "aka/subscriber.h"
#include "netns/wiring.h"
#include "sip/observed.h"
#include "xfrm/sa.h"

struct recorder;

struct recorder_handlers {
    void (*incident)(void *context, const struct incident *incident);
    void (*media)(void *context, const struct observed_media *media);
    void (*signalling)(void *context, const struct observed_signalling *seen);
    void (*partial)(void *context, const struct observed_partial *partial);
};

/* Writes into `folder`, which exists. With NULL it only watches. */
struct recorder *recorder_open(struct clock *clock, const struct wiring *wiring,
                               const struct wiring_plan *plan, const char *folder,
                               const struct recorder_handlers *handlers, void *context,
                               struct err *err);
/* Also taps S1AP and NGAP on that interface of the host. `subscriber` outlives the recorder. */
bool recorder_tap_signalling(struct recorder *recorder, const char *interface,
                             const struct subscriber *subscriber, struct err *err);
/* Completes the files. False if any could not be written whole. */
bool recorder_finish(struct recorder *recorder, struct err *err);
void recorder_free(struct recorder *recorder);

/* Handles the packets that have arrived so far, now. The only call that runs the handlers, apart
 * from the loop itself. */
void recorder_drain(struct recorder *recorder);
/* When a recent message from the UE reached the wire, which a busy loop learns only later. Leaves
 * `at` alone if the taps have not seen it. */
void recorder_find_arrival(struct recorder *recorder, const struct message *message, usec_t *at);
/* Called before the 401 that announces the set is sent. */
void recorder_add_sas(struct recorder *recorder, enum bearer bearer, const struct sa_set *set);
/* Puts a line of text into wire.pcapng at the present time, which a reader gets back in order. */
void recorder_note(struct recorder *recorder, const char *note);
/* Attaches a comment to the packet that completed this message. */
void recorder_comment(struct recorder *recorder, const struct message *message, const char *text);
/* Packets that the kernel dropped before the taps read them. */
uint64_t recorder_dropped(struct recorder *recorder);
