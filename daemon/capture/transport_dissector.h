/* From UDP datagrams, TCP segments and the PDUs that tools export, to media and SIP messages. */
#pragma once

#include "capture/packet_info.h"
#include "packet/pdu.h"

struct transport_dissector *transport_dissector_new(size_t limit);
void transport_dissector_free(struct transport_dissector *transport);

void transport_dissect(const struct packet_info *pinfo, const struct segment *segment);
/* For all kinds but PDU_PACKET. */
void transport_dissect_pdu(const struct packet_info *pinfo, const struct pdu *pdu);
/* Whether this was seen just now, at another point of its path. */
bool transport_is_duplicate(const struct packet_info *pinfo, const struct segment *segment);
void transport_dissector_expire(struct transport_dissector *transport, usec_t now);
/* `last` has the capture's last time and frame. */
void transport_dissector_finish(const struct packet_info *last);
