/* From frames to what a verdict rests on. The live taps and the capture reader both use it, so
 * that a run and its capture show the same. */
#pragma once

#include "capture/capture.h"
#include "capture/sa_table.h"

struct dissector;

struct dissector_setup {
    /* A bench tells its SAs and has one UE. Otherwise SAs are learnt, and UEs may be many. */
    bool is_live;
    struct capture_handlers handlers; /* without `note` */
    /* Each packet, reassembled and, if possible, decrypted, before all that it leads to. */
    void (*plain)(void *context, const struct ip_packet *packet);
    void *context;
};

struct frame_data {
    usec_t at;
    int bearer; /* that of a bench's own interface, or BEARER_UNNAMED */
    struct frame_reference reference;
    aspect_set unseen; /* by what its file says of itself */
};

struct dissector *dissector_new(const struct dissector_setup *setup);
void dissector_free(struct dissector *dissector);

struct endpoints *dissector_endpoints(const struct dissector *dissector);
struct sa_table *dissector_sa_table(const struct dissector *dissector);

/* False if the link type is not known. */
bool dissector_add_frame(struct dissector *dissector, const struct frame_data *frame,
                         uint32_t link_type, struct span bytes);
/* One message of a text log, whose addresses may be missing. */
void dissector_add_text(struct dissector *dissector, const struct frame_data *frame,
                        const struct segment *way, bool is_truncated);
/* Reports what was still incomplete, the UEs and what was not read. Gives the count of SIP
 * messages on all legs. */
uint64_t dissector_finish(struct dissector *dissector);
