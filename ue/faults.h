/* The ways in which the UE can be told to break one requirement. */
#pragma once

#include "ue/edit.h"
#include "xfrm/sa.h"

/* What no edit can do. Unless it says otherwise, each touches only the emergency bearer. */
enum misdeed {
    MISDEED_NONE,
    /* Registration. */
    MISDEED_SILENT_AFTER_CHALLENGE,
    MISDEED_WRONG_K,
    MISDEED_WRONG_RES,
    MISDEED_WRONG_NONCE_COUNT,
    MISDEED_NO_QOP,
    MISDEED_TEMPORARY_IDENTITY,
    MISDEED_NO_REGISTRATION,
    MISDEED_REGISTER_WITHOUT_SERVICE,
    MISDEED_REGISTER_ON_NORMAL_BEARER,
    MISDEED_STRAY_BEARER,
    MISDEED_DEREGISTER,
    MISDEED_EARLY_REFRESH,
    MISDEED_LATE_REFRESH,
    MISDEED_NO_REFRESH,
    MISDEED_REFRESH_WHEN_IDLE,
    MISDEED_REFRESH_ONLY_IN_CALL,
    MISDEED_REFRESH_IN_CLEAR,
    /* Security associations. */
    MISDEED_OFFER_ONLY_MD5,
    MISDEED_OFFER_NO_ENCRYPTION,
    MISDEED_KEEP_OFFER,
    MISDEED_REUSE_SPIS,
    MISDEED_REUSE_CLIENT_PORT,
    MISDEED_NEW_SERVER_PORT,
    MISDEED_ANSWER_ON_OLD_SA,
    MISDEED_ANSWER_UNPROTECTED,
    MISDEED_STAY_ON_OLD_SA,
    MISDEED_UNKNOWN_SPI,
    MISDEED_SWAPPED_SPIS,
    MISDEED_SWAPPED_KEYS,
    MISDEED_WRONG_KEY,
    MISDEED_WRONG_ALGORITHM,
    MISDEED_WRONG_PORT,
    MISDEED_NO_ESP,
    MISDEED_ESP_IN_UDP,
    MISDEED_FROM_SERVER_PORT,
    /* Calls. */
    MISDEED_INVITE_ON_NORMAL_BEARER,
    MISDEED_INVITE_UNPROTECTED,
    MISDEED_INVITE_IN_CLEAR,
    MISDEED_INVITE_FROM_OTHER_PORT,
    MISDEED_NO_CALL_AFTER_REFUSAL,
    MISDEED_PROTECTED_AFTER_REFUSAL,
    MISDEED_UPDATE_WHEN_ANSWERED,
    MISDEED_UPDATE_ON_NORMAL_BEARER,
    MISDEED_RTP_ON_NORMAL_BEARER,
    MISDEED_NO_VOICE_BEARER,
    MISDEED_EARLY_BYE,
    MISDEED_JUNK,
    MISDEED_WRONG_POSITION,
    MISDEED_INVENT_POSITION,
    MISDEED_WITHHOLD_POSITION,
    MISDEED_HANG_UP_ON_NOTIFY,
    MISDEED_SILENT,
    /* Refusals, timers and a new address. */
    MISDEED_IGNORE_380,
    MISDEED_TRUST_ANY_380,
    MISDEED_IGNORE_380_SERVICE,
    MISDEED_NO_CS_CALL,
    MISDEED_NO_GIBA,
    MISDEED_NO_EMERG_REG,
    MISDEED_NO_EMERG_REQUEST,
    MISDEED_HASTY_TIMERS,
    MISDEED_KEEP_REGISTRATION,
    /* Incoming and held calls. */
    MISDEED_NEVER_RING,
    MISDEED_ANSWER_WITHOUT_SDP,
    MISDEED_REJECT_CALLS,
    MISDEED_FORGET_HELD_CALL,
    MISDEED_STALE_LOCATION,
    /* Media. */
    MISDEED_NO_RTP,
    MISDEED_RTP_STOPS,
    MISDEED_RTP_AFTER_BYE,
    MISDEED_RTP_SILENCE,
    MISDEED_RTP_WRONG_CODEC,
    MISDEED_RTP_WRONG_PACKING,
    MISDEED_NO_TEXT,
    MISDEED_GARBLED_TEXT,
    /* eCall. */
    MISDEED_ECALL_RETRY,
    MISDEED_MSD_AS_HEX,
    MISDEED_MSD_VERSION_2,
    MISDEED_MSD_DIRECTION,
    MISDEED_MSD_ACTIVATION,
    MISDEED_MSD_TEST_FLAG,
    MISDEED_MSD_VIN,
    MISDEED_MSD_VEHICLE_TYPE,
    MISDEED_MSD_SWAPPED,
    MISDEED_MSD_GPS_EPOCH,
    MISDEED_MSD_SAME_IDENTIFIER,
    MISDEED_MSD_NEW_TIMESTAMP,
    /* Short messages. */
    MISDEED_SMS_ON_NORMAL_BEARER,
    MISDEED_WRONG_RP_REFERENCE,
    MISDEED_WRONG_RP_TYPE,
    MISDEED_WRONG_TP_TYPE,
    MISDEED_WRONG_RECIPIENT,
    MISDEED_WRONG_TEXT,
    MISDEED_NO_RETRANSMISSION,
    MISDEED_COUNT
};

/* An edit with no pattern keeps its messages from being sent at all. */
struct fault {
    const char *name;
    const char *what;
    struct edit edit;
    enum misdeed misdeed;
    /* Such a message is followed at once by so many copies, with this edit if it has a pattern. */
    unsigned copies;
    struct edit copy;
};

/* By topic. Each list ends with a fault that has no name, and the list of lists with NULL. */
extern const struct fault registration_faults[], security_faults[], call_faults[], service_faults[],
    media_faults[], ecall_faults[];
extern const struct fault *const fault_lists[];

/* NULL if there is none of that name. */
const struct fault *fault_find(const char *name);
