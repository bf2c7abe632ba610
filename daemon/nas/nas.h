/* Plain NAS messages of EPS (TS 24.301) and 5GS (TS 24.501), in one form for both. */
#pragma once

#include "aka/aka.h"
#include "base/addr.h"
#include "base/text.h"
#include "nas/system.h"

enum { NAS_MAX_PCSCFS = 16, NAS_MAX_FLOWS = 8, NAS_MAX_NUMBERS = 16, NAS_MAX_ABBA = 8 };
enum { QCI_VOICE = 1 };

/* EPS's names stand for their twins in 5GS: registration, PDU session. */
enum nas_kind {
    NAS_OTHER,
    NAS_ATTACH_REQUEST,
    NAS_ATTACH_ACCEPT,
    NAS_ATTACH_REJECT,
    NAS_DETACH_REQUEST,
    NAS_UPDATE_REQUEST, /* of the tracking area; in 5GS, a mobility or periodic registration */
    NAS_UPDATE_ACCEPT,
    NAS_SERVICE_REQUEST,
    NAS_EXTENDED_SERVICE_REQUEST,
    NAS_SERVICE_REJECT,
    NAS_AUTHENTICATION_REQUEST,
    NAS_AUTHENTICATION_RESPONSE,
    NAS_AUTHENTICATION_REJECT,
    NAS_SECURITY_MODE_COMMAND,
    NAS_TRANSPORT, /* of 5GS, around a session message */
    NAS_PDN_REQUEST,
    NAS_PDN_INFORMATION, /* ESM INFORMATION RESPONSE */
    NAS_PDN_ACCEPT,      /* the network activates the default bearer */
    NAS_PDN_REJECT,
    NAS_PDN_DECLINED, /* by the UE */
    NAS_PDN_DISCONNECT,
    NAS_BEARER_REQUEST, /* a dedicated bearer; in 5GS, a session's modification */
    NAS_BEARER_ACCEPT,
    NAS_BEARER_REJECT,
    NAS_RELEASE_REQUEST, /* by the network, of a bearer or session */
    NAS_RELEASE_ACCEPT
};

/* Why a message could not be read. */
enum nas_obstacle {
    NAS_READABLE,
    NAS_NO_AUTHENTICATION,
    NAS_OTHER_K,
    NAS_OTHER_KEYS, /* the K is right, yet the keys from it do not fit */
    NAS_SNOW_3G,
    NAS_ZUC,
    NAS_UNKNOWN_CIPHER,
    NAS_OBSTACLE_COUNT
};

enum identity_type {
    IDENTITY_NONE,
    IDENTITY_IMSI,
    IDENTITY_SUCI,
    IDENTITY_IMEI,
    IDENTITY_IMEISV,
    IDENTITY_GUTI,
    IDENTITY_TMSI,
    IDENTITY_TYPE_COUNT
};

struct nas_identity {
    enum identity_type type;
    char digits[17]; /* of a SUCI, the IMSI unless that is concealed */
    int64_t s_tmsi;  /* or ABSENT. An M-TMSI alone is not one */
    uint32_t tmsi;
};

/* Values of `request`. */
enum { EPS_ATTACH_EMERGENCY = 6, REGISTRATION_EMERGENCY = 4 };
enum { CS_FALLBACK_ORDINARY = 0, CS_FALLBACK_EMERGENCY = 2 };
enum { SERVICE_EMERGENCY = 3, SERVICE_EMERGENCY_FALLBACK = 4 };

/* Each int may be ABSENT. */
struct nas_message {
    enum system system;
    const char *name; /* "ciphered" with an obstacle, "unknown" for a type that is none */
    enum nas_kind kind;
    int type;
    bool is_session;
    enum nas_obstacle obstacle;
    bool is_malformed;  /* it ends early; what came before was read */
    const char *inside; /* the name of the message that carried it, or NULL */
    bool is_repeat;     /* the whole of a message that came before with its clear part */

    int request; /* the type of attach, registration or service; a PDN's request type */
    int cause;
    struct nas_identity identity;
    int voice_support, emergency_support, emergency_fallback;
    char numbers[NAS_MAX_NUMBERS][16];
    size_t number_count;

    int key_set, ciphering, integrity;
    bool has_rand, has_autn;
    struct aka_challenge challenge;
    uint8_t abba[NAS_MAX_ABBA], abba_size;

    int bearer; /* the EPS bearer or PDU session */
    int transaction, linked_bearer;
    bool has_apn, defers_information;
    char apn[101]; /* or DNN; printable */
    bool asks_pcscf_ipv4, asks_pcscf_ipv6;
    struct addr ipv4, ipv6; /* of the second, only the interface identifier is given */
    struct addr pcscfs[NAS_MAX_PCSCFS];
    size_t pcscf_count;
    uint8_t qcis[NAS_MAX_FLOWS]; /* or 5QIs */
    size_t qci_count;
};

/* One with nothing in it. */
struct nas_message nas_message_new(enum system system, const char *name);

/* Reads a message without a security header. `contained` becomes the message that it carries, or
 * empty. True if it is a whole message of a type that travels in that direction. */
bool nas_decode(enum system system, bool is_uplink, struct span bytes, struct nas_message *message,
                struct span *contained);

/* Whether its `request` is one of those for emergency. */
bool nas_is_for_emergency(const struct nas_message *message);
bool nas_has_qci(const struct nas_message *message, uint8_t qci);
