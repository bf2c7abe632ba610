/* The words that every layer shares, with their names in files and reports. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

enum bearer { BEARER_NORMAL, BEARER_EMERGENCY, BEARER_COUNT };
extern const char *const bearer_names[BEARER_COUNT];

enum transport { TRANSPORT_UDP, TRANSPORT_TCP, TRANSPORT_COUNT };
extern const char *const transport_names[TRANSPORT_COUNT]; /* as in Via: "UDP" */

enum access { ACCESS_EUTRAN, ACCESS_UTRAN, ACCESS_NR, ACCESS_COUNT };
extern const char *const access_names[ACCESS_COUNT];

/* Which forms of the sos marker and of Geolocation are right: the drafts' or the RFCs'. */
enum release { RELEASE_ANY, RELEASE_LEGACY, RELEASE_CURRENT, RELEASE_COUNT };
extern const char *const release_names[RELEASE_COUNT];

/* What a challenge asks for. Some phones stay silent unless it asks for nothing. */
enum qop { QOP_AUTH, QOP_AUTH_INT, QOP_NONE, QOP_COUNT };
extern const char *const qop_names[QOP_COUNT];

/* What a UE declares that it supports (its ICS). A UE without OPTION_IMS_SECURITY uses GIBA. */
enum ue_option {
    OPTION_IMS_SECURITY,
    OPTION_CONFIDENTIALITY,
    OPTION_GRUU,
    OPTION_MTSI,
    OPTION_MT_SMS,
    OPTION_MO_SMS,
    OPTION_GEOLOCATION,
    OPTION_EUTRAN,
    OPTION_UTRAN,
    OPTION_NR,
    OPTION_AUDIO_TAG,
    OPTION_EARLY_MEDIA,
    OPTION_SESSION_TIMER,
    OPTION_SRVCC,
    OPTION_KEEP_ALIVE,
    OPTION_VIDEO_TAG,
    /* From here on, each only decides whether a case applies. */
    OPTION_INCOMING_CALL,
    OPTION_TWO_CALLS,
    OPTION_GIBA,
    OPTION_CS_CALL,
    OPTION_ALTERNATIVE_SERVICE,
    OPTION_NEW_ADDRESS,
    OPTION_EMERG_REG,
    OPTION_EMERG_REQUEST,
    OPTION_RTT,
    OPTION_LOCATION_DISCOVERY,
    OPTION_ECALL,
    OPTION_COUNT
};
extern const char *const option_names[OPTION_COUNT];

typedef uint32_t option_set;
#define OPTION_BIT(option) ((option_set)1 << (option))
/* Everything before OPTION_AUDIO_TAG. */
#define DEFAULT_OPTIONS (OPTION_BIT(OPTION_AUDIO_TAG) - 1)
/* What the reference UE's default bench declares. */
#define REFERENCE_OPTIONS                                                                          \
    (DEFAULT_OPTIONS | (OPTION_BIT(OPTION_COUNT) - OPTION_BIT(OPTION_INCOMING_CALL)))

/* WGS 84, in decimal degrees. */
struct position {
    double latitude;
    double longitude;
};
