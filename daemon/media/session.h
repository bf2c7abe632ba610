/* The network's end of one call's audio: it answers SDP offers, echoes RTP and sends RTCP. */
#pragma once

#include "base/addr.h"
#include "base/clock.h"
#include "base/text.h"
#include "netns/netns.h"

struct media_session;

struct media_stats {
    char codec[48]; /* such as "AMR-WB, octet-aligned"; empty until an offer was answered */
    uint64_t received, sent, rtcp_received, rtcp_sent;
    int64_t lost;
    double jitter_ms;
};

enum { MEDIA_FIRST_PORT = 30000, MEDIA_LAST_PORT = 31999 };

/* Binds an RTP and an RTCP port on `local`. Media goes only to addresses on the PDN of `ue`. */
struct media_session *media_open(struct clock *clock, const struct netns *netns,
                                 const struct addr *local, const struct addr *ue, struct err *err);
void media_close(struct media_session *session);

/* Appends the answer to an offer, first or later. Preconditions are answered only if the offer has
 * them and `preconditions` is set. False if the offer holds no audio that can be accepted. */
bool media_answer(struct media_session *session, struct span offer, bool preconditions,
                  struct text *answer, struct err *err);
/* Where the latest offer wants its RTP; of version 0 if it names no address. */
struct addr media_remote(const struct media_session *session);
/* Whether the latest offer says that the UE still waits for its resources. */
bool media_awaits_resources(const struct media_session *session);
/* From now on there is RTCP, and RTP every 20 ms of real time if the offer lets the rig send: the
 * UE's speech with its pauses, or silence frames once the UE has sent nothing for 200 ms. */
void media_start(struct media_session *session);
void media_stop(struct media_session *session);
struct media_stats media_stats(const struct media_session *session);
