/* From IP packets to what a verdict rests on. The live taps and the capture reader both use it, so
 * that a run and its capture show the same. */
#pragma once

#include "capture/capture.h"
#include "capture/keyring.h"

struct dissector;

struct dissector_setup {
    /* A bench tells its SAs and has one UE. Otherwise SAs are learnt, and UEs may be many. */
    bool is_live;
    struct capture_handlers handlers; /* without `note` */
    /* Each packet, reassembled and, if possible, decrypted, before all that it leads to. */
    void (*plain)(void *context, const struct ip_packet *packet);
    void *context;
};

struct dissector *dissector_new(const struct dissector_setup *setup);
void dissector_free(struct dissector *dissector);

struct peers *dissector_peers(const struct dissector *dissector);
struct keyring *dissector_keyring(const struct dissector *dissector);

/* Says where the next packet lies in its file. */
void dissector_set_frame(struct dissector *dissector, struct frame_reference frame);
/* `bearer` is that of a bench's own interface, or BEARER_UNNAMED. */
void dissector_add(struct dissector *dissector, usec_t at, int bearer,
                   const struct ip_packet *packet);
/* Reports what was still incomplete. */
void dissector_finish(struct dissector *dissector);
