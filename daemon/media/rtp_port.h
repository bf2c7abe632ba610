/* The pair of UDP ports of one media stream, with its numbering, statistics and RTCP. */
#pragma once

#include "base/addr.h"
#include "media/rtp.h"
#include "netns/netns.h"

struct rtp_port;

struct rtp_port_setup {
    struct clock *clock;       /* media run in real time, whatever its speed */
    const struct netns *netns; /* NULL for that of the process */
    struct addr local;         /* without a port */
    uint16_t first_port, last_port;
    struct addr peer; /* only its PDN is heard and sent to; of version 0 for anyone */
};

/* The peer's end of a stream, as its SDP gives it. */
struct rtp_destination {
    struct addr rtp, rtcp; /* of version 0 if it named a host, or declined RTCP */
    bool may_send;
};

struct rtp_stats {
    uint64_t received, sent, rtcp_received, rtcp_sent;
    int64_t lost;
    double jitter_ms;
};

/* True if the packet's timestamp counts toward the jitter. */
typedef bool rtp_receiver(void *context, const struct rtp_packet *packet);

struct rtp_port *rtp_port_open(const struct rtp_port_setup *setup, rtp_receiver *receive,
                               void *context, struct err *err);
/* Accepts NULL. */
void rtp_port_close(struct rtp_port *port);
uint16_t rtp_port_number(const struct rtp_port *port);
/* Real time since the port was opened. */
struct clock *rtp_port_clock(const struct rtp_port *port);
uint32_t rtp_port_timestamp(const struct rtp_port *port, usec_t time);

/* Until the first call, what comes is dropped. */
void rtp_port_aim(struct rtp_port *port, const struct rtp_destination *to, unsigned rate);
/* Whether a report goes out now and then every five seconds. */
void rtp_port_report(struct rtp_port *port, bool reports);
/* Gives the packet its source and sequence number. False if it did not leave. */
bool rtp_port_send(struct rtp_port *port, struct rtp_packet packet);
struct rtp_stats rtp_port_stats(const struct rtp_port *port);
