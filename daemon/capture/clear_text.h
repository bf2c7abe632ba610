/* Clear traffic that reached no socket: on a protected port, another port or the wrong bearer.
 *
 * Off a bench, a clear packet to a protected port need not be the UE's fault. A capture of all of
 * a host's interfaces shows it beside its ESP, and a decrypted one in place of it. So it waits: for
 * that duplicate, or for the network to answer in clear too. */
#pragma once

#include "capture/packet_info.h"

struct clear_text;

/* Takes a segment that waited and is to be read after all. */
typedef void clear_text_reader(const struct packet_info *pinfo, const struct segment *segment);

struct clear_text *clear_text_new(clear_text_reader *reader);
void clear_text_free(struct clear_text *clear);

/* For a segment on a leg that did not come in ESP: false if it is to go no further. */
bool clear_text_admit(struct clear_text *clear, const struct packet_info *pinfo,
                      const struct segment *segment, const struct leg *leg, bool is_duplicate);
/* Drops the waiting duplicate of a segment that came in ESP. */
void clear_text_note_esp(struct clear_text *clear, const struct segment *decrypted);
/* Reports those that have waited in vain by `now`. */
void clear_text_expire(struct clear_text *clear, usec_t now);
