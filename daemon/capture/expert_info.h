/* What the dissector has to say beside messages and media: incidents, and what it cannot read. */
#pragma once

#include "capture/packet_info.h"

struct expert_info *expert_info_new(size_t limit);
void expert_info_free(struct expert_info *expert);

/* The same incident is reported once until the UE's next message. */
void report_incident(const struct packet_info *pinfo, const struct leg *leg,
                     enum incident_kind kind, const char *format, ...) PRINTF_LIKE(4, 5);
void expert_info_note_message(struct expert_info *expert, const struct leg *leg);
/* Reports a packet from the UE that is addressed to the other bearer's P-CSCF. */
bool report_if_misrouted(const struct packet_info *pinfo, const struct leg *leg, const char *what);

/* The packet in hand was not read. `way` is NULL for the addresses of `pinfo->ip`. */
void report_unread(const struct packet_info *pinfo, const struct segment *way,
                   enum unread_cause cause);
/* The same on a leg that is known already. */
void report_unread_on(const struct packet_info *pinfo, const struct leg *leg,
                      enum unread_cause cause);
/* Packets between these two are not in the capture. */
void report_missing(const struct packet_info *pinfo, const struct segment *way,
                    enum unread_cause cause);
/* Reports the UEs and all that was not read. */
void expert_info_finish(struct dissector *dissector);
