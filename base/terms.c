#include "base/terms.h"

const char *const bearer_names[BEARER_COUNT] = {"normal", "emergency"};
const char *const transport_names[TRANSPORT_COUNT] = {"UDP", "TCP"};
const char *const access_names[ACCESS_COUNT] = {"eutran", "utran", "nr"};
const char *const qop_names[QOP_COUNT] = {"auth", "auth-int", "none"};
const char *const release_names[RELEASE_COUNT] = {"any", "legacy", "current"};

const char *const option_names[OPTION_COUNT] = {
    [OPTION_IMS_SECURITY] = "ims-security",
    [OPTION_CONFIDENTIALITY] = "confidentiality",
    [OPTION_GRUU] = "gruu",
    [OPTION_MTSI] = "mtsi",
    [OPTION_MT_SMS] = "mt-sms",
    [OPTION_MO_SMS] = "mo-sms",
    [OPTION_GEOLOCATION] = "geolocation",
    [OPTION_EUTRAN] = "eutran",
    [OPTION_UTRAN] = "utran",
    [OPTION_NR] = "nr",
    [OPTION_AUDIO_TAG] = "audio-tag",
    [OPTION_EARLY_MEDIA] = "early-media",
    [OPTION_SESSION_TIMER] = "session-timer",
    [OPTION_SRVCC] = "srvcc",
    [OPTION_KEEP_ALIVE] = "keep-alive",
    [OPTION_VIDEO_TAG] = "video-tag",
    [OPTION_INCOMING_CALL] = "incoming-call",
    [OPTION_TWO_CALLS] = "two-calls",
    [OPTION_GIBA] = "giba",
    [OPTION_CS_CALL] = "cs-call",
    [OPTION_ALTERNATIVE_SERVICE] = "alternative-service",
    [OPTION_NEW_ADDRESS] = "new-address",
    [OPTION_EMERG_REG] = "emerg-reg",
    [OPTION_EMERG_REQUEST] = "emerg-request",
    [OPTION_RTT] = "rtt",
    [OPTION_LOCATION_DISCOVERY] = "location-discovery",
    [OPTION_ECALL] = "ecall",
};
