/* The values of single SDP lines. Private to sdp_grammar.c. Each function cuts up its value, and
 * gives NULL or what is wrong with it. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum { PAYLOAD_TYPES = 128 };

/* What the lines of the session, or of one stream, have said so far. Strings point into them. */
struct sdp_level {
    bool is_stream, is_rtp, is_disabled;
    bool listed[PAYLOAD_TYPES];
    const char *encodings[PAYLOAD_TYPES];
    char *parameters[PAYLOAD_TYPES];
    const char *direction;
    double ptime, maxptime;
    bool has_rtcp;
    unsigned bandwidths; /* a bit for each type */
    const char *doubt;   /* set by a line that is wrong and does no harm */
};

const char *sdp_check_value(char type, char *value, struct sdp_level *level);
/* What only the whole stream shows about one of its payload types. */
const char *sdp_check_payload(struct sdp_level *level, unsigned type);
