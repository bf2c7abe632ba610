/* What following a call needs from its SDP. Any text gives a summary: its grammar is for the rules
 * to judge. */
#pragma once

#include "sip/message.h"

enum { SUMMARY_STREAMS = 4 };

/* As bits, from the side of whoever wrote the SDP. */
enum direction { DIRECTION_INACTIVE, DIRECTION_SENDONLY, DIRECTION_RECVONLY, DIRECTION_SENDRECV };

/* The spans point into `message`. */
struct sdp_summary {
    const struct message *message; /* NULL if there is no SDP */
    struct span text, origin;      /* `origin` is the value of o= */
    size_t stream_count;
    uint16_t ports[SUMMARY_STREAMS], rtcp_port;
    uint16_t audio_port, text_port;    /* of the first such stream in use, else 0 */
    struct span audio, real_time_text; /* the lines of those two streams */
    enum direction direction;          /* of the audio; inactive with the address 0.0.0.0 */
    bool awaits_resources;             /* the sender has no bearer for the media yet */
};

/* Does not hold the message. */
struct sdp_summary sdp_summarise(const struct message *message);
/* Copies a summary, holding its message and releasing the one that was there. */
void sdp_summary_keep(struct sdp_summary *slot, const struct sdp_summary *summary);
/* Whether RTP or RTCP may use that port. */
bool sdp_summary_has_port(const struct sdp_summary *summary, uint16_t port);
/* Whether the audio stream lists that payload type. */
bool sdp_summary_has_format(const struct sdp_summary *summary, uint8_t type);
/* The rest of the first line that begins like this; its `data` is NULL if there is none. */
struct span sdp_line_value(struct span lines, const char *start);
