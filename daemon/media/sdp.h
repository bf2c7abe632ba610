/* Sofia-SIP's SDP parser, without three faults of Debian's 1.12.11: it allocates without end on an
 * m= line with a stray character, takes every b= line but AS for AS, and lacks RTP/AVPF. */
#pragma once

#include "base/text.h"

#include <sofia-sip/sdp.h>

/* In place of `sdp_parse`: look at it with `sdp_session` and `sdp_parsing_error`, and end with
 * `sdp_parser_free`. Every bandwidth has its `b_modifier_name`. */
sdp_parser_t *sdp_read(struct span text, int flags);
