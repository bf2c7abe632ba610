/* Parses each SIP message, finds its UE and reports it. */
#pragma once

#include "capture/packet_info.h"

struct sip_dissector *sip_dissector_new(size_t limit, struct endpoints *endpoints);
void sip_dissector_free(struct sip_dissector *sip);

/* `way->data` is a datagram, a message of a stream or a log, or what is left of a broken stream. */
void sip_dissect(const struct packet_info *pinfo, const struct segment *way);
/* Bytes on a SIP port from which no message can be cut. */
void sip_dissect_broken(const struct packet_info *pinfo, const struct segment *way);
/* A message of which only the start is there. */
void sip_dissect_truncated(const struct packet_info *pinfo, const struct segment *way,
                           enum unread_cause cause);
/* Stops waiting for the answers that would have told whose a request is. */
void sip_dissector_expire(struct sip_dissector *sip, usec_t now);
uint64_t sip_dissector_count(const struct sip_dissector *sip);
