/* Refusals, timers, a new address, incoming and held calls, and location discovery. */
#include "ue/faults.h"

/* Inside a response to INVITE. */
#define TO_INVITE(pattern) "^(CSeq: [0-9]+ INVITE\r\n([^\r]+\r\n)*)" pattern, "\\1"

const struct fault service_faults[] = {
    {"silent", "shows a call being dialled, and sends nothing", .misdeed = MISDEED_SILENT},
    {"ignores-380", "acknowledges a 380 and does nothing more", .misdeed = MISDEED_IGNORE_380},
    {"trusts-any-380", "makes an emergency call after a 380 from anyone",
     .misdeed = MISDEED_TRUST_ANY_380},
    {"380-wrong-service", "ignores the service URN that a 380 names",
     .misdeed = MISDEED_IGNORE_380_SERVICE},
    {"no-cs-call", "never turns to the CS domain", .misdeed = MISDEED_NO_CS_CALL},
    {"no-giba", "does not register for emergency with GIBA after a 420",
     .misdeed = MISDEED_NO_GIBA},
    {"no-emerg-reg", "waits for its emergency registration beyond emerg-reg",
     .misdeed = MISDEED_NO_EMERG_REG},
    {"no-emerg-request", "waits for ringing beyond emerg-request",
     .misdeed = MISDEED_NO_EMERG_REQUEST},
    {"hasty-timers", "gives emerg-reg and emerg-request one second",
     .misdeed = MISDEED_HASTY_TIMERS},
    {"no-registration-at-new-address", "does not register again when its address has changed",
     .misdeed = MISDEED_KEEP_REGISTRATION},
    {"sdp-old-address", "asks for media at its first emergency address, also after a change",
     .edit = {EMERGENCY_INVITE, "^(c=IN IP.) " REST, "\\1 {first-emergency-ip}"}},

    {"invite-no-video-tag", "leaves the video tag out of Contact",
     .edit = {ANY_INVITE, ";video", ""}},

    {"never-rings", "does not ring for an incoming call", .misdeed = MISDEED_NEVER_RING},
    {"answers-without-sdp", "leaves the SDP answer out of its responses",
     .misdeed = MISDEED_ANSWER_WITHOUT_SDP},
    {"rejects-calls", "is busy to every incoming call", .misdeed = MISDEED_REJECT_CALLS},
    {"callee-no-contact", "answers an INVITE without Contact",
     .edit = {RESPONSE, TO_INVITE("Contact:" REST "\r\n")}},
    {"callee-no-record-route", "answers an INVITE without Record-Route",
     .edit = {RESPONSE, DROP("Record-Route")}},
    {"forgets-held-call", "forgets its call, without a word, when another is dialled",
     .misdeed = MISDEED_FORGET_HELD_CALL},

    {"no-location-discovery", "leaves the location package out of Recv-Info",
     .edit = {EMERGENCY_INVITE, "^Recv-Info: g.3gpp" REST "\r\n", ""}},
    {"no-publish", "does not send its location when asked", .edit.purposes = PUBLISH},
    {"stale-location", "keeps the position that it had when the call began",
     .misdeed = MISDEED_STALE_LOCATION},
    {0},
};
