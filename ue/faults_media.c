/* Speech (RFC 4867) and real-time text (RFC 4103). */
#include "ue/faults.h"

const struct fault media_faults[] = {
    {"no-rtp", "sends no RTP", .misdeed = MISDEED_NO_RTP},
    {"rtp-stops", "stops its RTP a second into the call", .misdeed = MISDEED_RTP_STOPS},
    {"rtp-after-bye", "goes on with its RTP for 3 s after the call",
     .misdeed = MISDEED_RTP_AFTER_BYE},
    {"rtp-silence", "sends only silence frames", .misdeed = MISDEED_RTP_SILENCE},
    {"rtp-garbage", "sends G.711 under the payload type of the agreed codec",
     .misdeed = MISDEED_RTP_WRONG_CODEC},
    {"rtp-wrong-packing", "sends AMR in the payload format that was not agreed",
     .misdeed = MISDEED_RTP_WRONG_PACKING},
    {"text-not-offered", "offers no t140 in a call with real-time text",
     .edit = {EMERGENCY_INVITE, " t140/", " t141/"}},
    {"no-text", "sends no real-time text", .misdeed = MISDEED_NO_TEXT},
    {"text-garbled", "sends text that is not UTF-8", .misdeed = MISDEED_GARBLED_TEXT},
    {0},
};
