/* RTP and RTCP packets and reception statistics (RFC 3550), without I/O. */
#pragma once

#include "base/clock.h"
#include "base/text.h"

enum { RTP_HEADER_SIZE = 12, RTCP_MAX_SIZE = 160 };

struct rtp_packet {
    bool marker;
    uint8_t type;
    uint16_t sequence;
    uint32_t timestamp, source;
    struct span payload;
};

/* What has come from the UE. Starts zeroed. */
struct rtp_reception {
    uint64_t packets;
    int64_t lost_earlier; /* before the UE last changed its source or its numbering */
    uint32_t source;
    uint32_t first, highest, count; /* sequence numbers, extended beyond 16 bits */
    uint32_t reported_expected, reported_count;
    bool has_transit;
    uint32_t transit;
    double jitter;        /* in timestamp units */
    uint32_t last_report; /* the middle of the NTP time in the UE's latest sender report */
    usec_t last_report_at;
};

struct rtp_sending {
    uint32_t source;
    uint32_t timestamp; /* of the present moment */
    uint64_t packets, octets;
    bool is_active; /* RTP has been sent since the last report */
};

bool rtp_parse(struct span bytes, struct rtp_packet *packet);
void rtp_write_header(const struct rtp_packet *packet, uint8_t out[RTP_HEADER_SIZE]);

void rtp_count(struct rtp_reception *reception, const struct rtp_packet *packet);
/* For speech only: the packets of one telephone event all have the timestamp of its start. */
void rtp_time(struct rtp_reception *reception, uint32_t timestamp, uint32_t arrival);
/* Duplicates count against losses, so it can be negative. */
int64_t rtp_lost(const struct rtp_reception *reception);

/* False if it is not RTCP. Times are microseconds since 1970. */
bool rtcp_read(struct rtp_reception *reception, struct span bytes, usec_t now);
/* Writes a sender or receiver report and a CNAME of at most 64 bytes, and returns their size. */
size_t rtcp_write(const struct rtp_sending *sending, struct rtp_reception *reception,
                  const char *cname, usec_t now, uint8_t out[RTCP_MAX_SIZE]);
