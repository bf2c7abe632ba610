/* The kinds of message that a UE sends. */
#pragma once

#include "history/history.h"
#include "rules/profile.h"

/* The default messages of annex A, with the conditions that change what they must hold. */
enum form {
    FORM_REGISTER,
    FORM_CHALLENGE_ANSWER,
    FORM_REFRESH,
    FORM_DEREGISTER,
    FORM_RESYNC,
    FORM_MAC_FAILURE,
    FORM_SUBSCRIBE,
    FORM_ORDINARY_INVITE,
    FORM_EMERGENCY_INVITE,
    FORM_ANONYMOUS_INVITE,
    FORM_ACK,
    FORM_PRACK,
    FORM_UPDATE, /* also a re-INVITE */
    FORM_EMERGENCY_UPDATE,
    FORM_BYE,
    FORM_CANCEL,
    FORM_IN_CALL, /* any other request inside a call, such as INFO */
    FORM_DELIVERY_REPORT,
    FORM_SUBMITTED_SMS,
    FORM_RESPONSE,
    FORM_OTHER, /* any other request outside a call */
    FORM_COPY,  /* a retransmission of any of these */
    FORM_COUNT
};

#define FORMS(form) (UINT32_C(1) << (form))
#define FRESH_REGISTERS (FORMS(FORM_REGISTER) | FORMS(FORM_CHALLENGE_ANSWER) | FORMS(FORM_REFRESH))
#define LATER_REGISTERS                                                                            \
    (FORMS(FORM_CHALLENGE_ANSWER) | FORMS(FORM_REFRESH) | FORMS(FORM_DEREGISTER))
#define REGISTERS (FRESH_REGISTERS | FORMS(FORM_DEREGISTER) | FORMS(FORM_RESYNC))
#define SOS_INVITES (FORMS(FORM_EMERGENCY_INVITE) | FORMS(FORM_ANONYMOUS_INVITE))
#define INVITES (FORMS(FORM_ORDINARY_INVITE) | SOS_INVITES)
#define UPDATES (FORMS(FORM_UPDATE) | FORMS(FORM_EMERGENCY_UPDATE))
#define IN_DIALOG                                                                                  \
    (FORMS(FORM_ACK) | FORMS(FORM_PRACK) | UPDATES | FORMS(FORM_BYE) | FORMS(FORM_CANCEL) |        \
     FORMS(FORM_IN_CALL))
#define SHORT_MESSAGES (FORMS(FORM_DELIVERY_REPORT) | FORMS(FORM_SUBMITTED_SMS))
#define OPENING_REQUESTS (REGISTERS | FORMS(FORM_SUBSCRIBE) | INVITES | SHORT_MESSAGES)
#define REQUESTS (OPENING_REQUESTS | IN_DIALOG)
#define MESSAGES (REQUESTS | FORMS(FORM_RESPONSE))
/* These two follow their INVITE, and carry little of their own. */
#define ACK_AND_CANCEL (FORMS(FORM_ACK) | FORMS(FORM_CANCEL))
#define ANY_REQUEST (REQUESTS | FORMS(FORM_MAC_FAILURE) | FORMS(FORM_OTHER))

/* What the message looks like by itself. */
enum form form_of(const struct history *history, const struct profile *ue,
                  const struct observed_message *seen);
bool form_is_register(enum form form);
bool form_is_invite(enum form form);
/* Whether the message belongs to a registration without a security agreement. */
bool uses_giba(const struct history *history, const struct profile *ue,
               const struct message *message, enum bearer bearer);
