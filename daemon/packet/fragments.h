/* Puts fragmented IP packets together again. */
#pragma once

#include "base/ip.h"
#include "sip/observed.h"

struct fragments;

/* At most `limit` packets are in the making at once. */
struct fragments *fragments_new(size_t limit);
void fragments_free(struct fragments *fragments);

/* True if this fragment completes a packet, which then takes its leg. `storage`, which the caller
 * frees, holds the payload. Fragments that come twice count once. */
bool fragments_add(struct fragments *fragments, usec_t at, struct frame_reference frame,
                   struct ip_packet *packet, struct text *storage);
/* Gives up one packet whose fragments stopped coming before `now`. It has no payload, and `at` and
 * `frame` are those of its last fragment. False if there is none. */
bool fragments_expire(struct fragments *fragments, usec_t now, struct ip_packet *lost, usec_t *at,
                      struct frame_reference *frame);
