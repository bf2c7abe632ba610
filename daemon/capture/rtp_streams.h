/* Finds a UE's media: RTP or RTCP from or to a port that SDP announced. */
#pragma once

#include "capture/packet_info.h"

struct rtp_streams *rtp_streams_new(size_t limit);
void rtp_streams_free(struct rtp_streams *rtp);
/* Notes the ports in a message's SDP. */
void rtp_streams_learn(struct rtp_streams *rtp, const struct message *message,
                       const struct leg *leg);
/* Reports the datagram if it is such media. */
bool rtp_streams_add(const struct packet_info *pinfo, const struct segment *datagram);
