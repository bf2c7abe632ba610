/* Short messages as they travel in SIP bodies: the RP layer (TS 24.011) around the TP layer
 * (TS 23.040). */
#pragma once

#include "base/err.h"
#include "base/text.h"

#define SMS_CONTENT_TYPE "application/vnd.3gpp.sms"

enum rp_type {
    RP_DATA_FROM_UE,
    RP_DATA_TO_UE,
    RP_ACK_FROM_UE,
    RP_ACK_TO_UE,
    RP_ERROR_FROM_UE,
    RP_ERROR_TO_UE,
    RP_SMMA
};

enum tp_type {
    TP_NONE,
    TP_DELIVER,
    TP_DELIVER_REPORT,
    TP_SUBMIT,
    TP_SUBMIT_REPORT,
    TP_STATUS_REPORT,
    TP_COMMAND
};

/* Numbers are digits, after "+" if international. */
struct sms {
    enum rp_type rp_type;
    uint8_t rp_reference;
    uint8_t rp_cause;
    char service_centre[24];
    enum tp_type tp_type;
    uint8_t tp_reference;
    char party[24]; /* the sender of an SMS-DELIVER, the recipient of an SMS-SUBMIT */
    char text[512]; /* UTF-8; empty if the user data is not text */
};

enum sms_status { SMS_OK, SMS_BAD_RP, SMS_BAD_TP };

const char *rp_type_name(enum rp_type type); /* "RP-ACK (UE to network)" */
const char *tp_type_name(enum tp_type type); /* "SMS-DELIVER-REPORT" */

/* Strict: every length must fit and nothing may be left over. After SMS_BAD_TP the RP fields hold.
 */
enum sms_status sms_decode(struct span body, struct sms *sms, struct err *err);
/* Appends the body. False if a number or the text cannot be encoded or is too long. */
bool sms_encode(const struct sms *sms, struct text *body, struct err *err);
