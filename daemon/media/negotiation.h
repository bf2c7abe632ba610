/* What the peer's SDP, offer or answer, settles for this side (RFC 3264, RFC 3312), without I/O. */
#pragma once

#include "media/codec.h"
#include "media/rtp_port.h"
#include "media/rtt.h"
#include "media/sdp.h"

/* The peer's own segment of the path. Directions are as in sdp_mode_t: 1 sends, 2 receives. */
struct qos {
    bool is_offered, is_mandatory;
    unsigned current, desired;
};

extern const char *const direction_names[4], *const qos_direction_names[4];

/* Starts zeroed. */
struct negotiation {
    bool is_made;
    struct payload_format format;
    struct rtp_destination audio;
    struct qos qos;
    bool has_text;
    struct rtt_format text_format;
    struct rtp_destination text;
};

/* The lines that a negotiation rests on. */
struct chosen_media {
    const sdp_media_t *audio, *text;
    const sdp_rtpmap_t *map;
};

/* The format of an earlier `negotiation` stays if it is there again. On failure nothing changes. */
bool negotiation_choose(const sdp_session_t *description, struct negotiation *negotiation,
                        struct chosen_media *chosen, struct err *err);
bool negotiation_read(struct span description, struct negotiation *negotiation, struct err *err);
bool qos_is_met(struct qos qos);
struct qos qos_read(const sdp_media_t *media);
/* The peer's direction as this side sees it. */
unsigned direction_mirrored(unsigned direction);
/* At media level, else at session level. */
bool media_bandwidth(const sdp_media_t *media, const char *name, unsigned long *value);
