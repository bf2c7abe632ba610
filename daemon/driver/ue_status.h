/* What a UE says about itself. Whatever it cannot tell stays zero. */
#pragma once

#include "base/err.h"
#include "base/text.h"

enum ue_service { SERVICE_UNKNOWN, SERVICE_OFF, SERVICE_NONE, SERVICE_LIMITED, SERVICE_NORMAL };
/* Of several calls, the one that comes last in this list stands for all. */
enum ue_call {
    UE_CALL_UNKNOWN,
    UE_CALL_NONE,
    UE_CALL_RELEASING,
    UE_CALL_HELD,
    UE_CALL_ACTIVE,
    UE_CALL_DIALLING,
    UE_CALL_RINGING
};
enum ue_domain { DOMAIN_UNKNOWN, DOMAIN_IMS, DOMAIN_CS };
enum ue_sim { SIM_UNKNOWN, SIM_READY, SIM_ABSENT, SIM_LOCKED, SIM_BUSY };
enum ue_emergency { EMERGENCY_UNKNOWN, EMERGENCY_YES, EMERGENCY_NO };
extern const char *const ue_sim_names[SIM_BUSY + 1];

/* What to ask for. A channel may tell more. */
enum topic {
    TOPIC_IDENTITY = 1,
    TOPIC_SERVICE = 2,
    TOPIC_CALL = 4,
    TOPIC_DOMAIN = 8,    /* of the call */
    TOPIC_DIALLING = 16, /* what would stand in the way of a dial */
    TOPIC_ALL = 31
};

enum { STATUS_TEXT_SIZE = 160 };

/* Each text is printable, and cut to fit. */
struct ue_status {
    enum ue_service service;
    enum ue_call call;
    unsigned calls; /* those that are not being released; 0 if they were not counted */
    enum ue_domain domain;
    enum ue_emergency emergency;
    bool has_category;
    uint8_t category; /* TS 24.008 10.5.4.33 */
    enum ue_sim sim;
    char imsi[STATUS_TEXT_SIZE];
    char plmn[STATUS_TEXT_SIZE]; /* the SIM's MCC and MNC, where the IMSI cannot be read */
    char model[STATUS_TEXT_SIZE], firmware[STATUS_TEXT_SIZE];
    char cause[STATUS_TEXT_SIZE];    /* why the last call ended */
    char obstacle[STATUS_TEXT_SIZE]; /* to dialling */
    struct err trouble;              /* why the UE could not be asked */
};

/* The words after the `ok` of a `status`. False if none of them is known. */
bool ue_status_parse(const char *words, struct ue_status *status);
/* Sets one of the texts, without the white space around it. */
void ue_status_set(char field[STATUS_TEXT_SIZE], const char *text, size_t size);
void ue_status_add_call(struct ue_status *status, enum ue_call call);
bool ue_status_has_call(const struct ue_status *status);
/* Takes over a newer reading, but keeps what that does not tell of the device, SIM and service. */
void ue_status_update(struct ue_status *status, const struct ue_status *newer);
/* "no service, no call, SIM ready" */
struct err ue_status_describe(const struct ue_status *status);
