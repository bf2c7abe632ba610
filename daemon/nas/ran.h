/* The messages between a base station and the core that concern one UE: S1AP (TS 36.413) and NGAP
 * (TS 38.413). */
#pragma once

#include "base/addr.h"
#include "base/text.h"
#include "nas/system.h"

enum { RAN_MAX_BEARERS = 32, RAN_MAX_NAS = 17 };
enum { RRC_CAUSE_EMERGENCY = 0 };

enum ran_procedure {
    RAN_OTHER,
    RAN_INITIAL_UE_MESSAGE,
    RAN_CONTEXT_RELEASE,
    RAN_HANDOVER_REQUEST,
    RAN_PATH_SWITCH
};

enum ran_outcome { RAN_INITIATING, RAN_SUCCESSFUL, RAN_UNSUCCESSFUL };

struct cell {
    bool is_known, is_nr;
    uint8_t plmn[PLMN_SIZE];
    uint64_t id; /* 28 bits, or 36 in NR */
};

struct tracking_area {
    bool is_known;
    uint8_t plmn[PLMN_SIZE];
    uint32_t code; /* 16 bits, or 24 in 5GS */
};

/* The end of a GTP-U tunnel at which the message's sender receives. */
struct tunnel {
    struct addr ipv4, ipv6; /* one or both; neither if there is no tunnel */
    uint32_t teid;
};

enum ran_action { RAN_SET_UP, RAN_MODIFY, RAN_RELEASE, RAN_ADMITTED, RAN_FAILED, RAN_ACTION_COUNT };

/* An E-RAB, a PDU session, or one of a session's QoS flows. */
struct ran_bearer {
    enum ran_action action;
    int id;            /* of the E-RAB or the session */
    int flow;          /* the QFI */
    int qci, priority; /* or 5QI; the ARP level */
    bool may_preempt, is_preemptable;
    struct tunnel tunnel;
};

struct ran_message {
    enum system system;
    const char *name;
    enum ran_procedure procedure;
    enum ran_outcome outcome;
    bool is_uplink;
    bool is_malformed; /* an IE that we use could not be read; the others were */
    int64_t ran_id, core_id, source_core_id;
    int64_t s_tmsi;
    int cause; /* of the RRC establishment */
    int cs_fallback;
    bool has_emergency_fallback;
    struct cell cell;
    struct tracking_area area;
    size_t bearer_count;
    struct ran_bearer bearers[RAN_MAX_BEARERS];
};

/* Where the NAS-PDUs are, in the order of the message. */
struct ran_nas {
    struct span pdus[RAN_MAX_NAS];
    size_t count;
    struct text storage; /* the caller frees it */
};

enum ran_reading { RAN_READ, RAN_NOT_OF_A_UE, RAN_UNREADABLE };

enum ran_reading ran_decode(enum system system, struct span bytes, struct ran_message *message,
                            struct ran_nas *nas);
/* As in the ASN.1, such as "mo-Data". */
const char *ran_cause_name(enum system system, int cause);
