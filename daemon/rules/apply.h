/* Judges one message from the UE by every rule that applies to it. */
#pragma once

#include "history/history.h"
#include "location/shape.h"
#include "rules/catalog.h"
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
    FORM_DELIVERY_REPORT,
    FORM_SUBMITTED_SMS,
    FORM_RESPONSE,
    FORM_OTHER,
    FORM_COUNT
};

enum result { RESULT_PASS, RESULT_FAIL, RESULT_WARN, RESULT_NOT_OBSERVED, RESULT_NOT_APPLICABLE };

/* What a failure means for the run. */
enum gravity {
    GRAVITY_NORMAL,  /* it goes on; beside the sequence this is only a warning */
    GRAVITY_BINDING, /* it goes on, and this fails beside the sequence too */
    GRAVITY_FATAL    /* no network could go on */
};

/* The strings are untrusted, and last only until the listener returns. */
struct finding {
    enum result result;
    const char *expected, *actual;
    const char *header; /* the one that was judged, or NULL */
    enum gravity gravity;
    const struct position *reported; /* from the rule that reads it, else NULL */
};

typedef void finding_listener(void *context, const struct rule_info *rule,
                              const struct finding *finding);

/* What the message looks like by itself. */
enum form form_of(const struct history *history, const struct profile *ue,
                  const struct observed_message *seen);
/* `bearer` is the one that the message belongs on, or BEARER_COUNT to go by its dialog or form. */
void rules_apply(const struct history *history, const struct profile *ue,
                 const struct observed_message *seen, enum form form, enum bearer bearer,
                 finding_listener *listener, void *context);
void rules_apply_to_media(const struct history *history, const struct observed_media *media,
                          finding_listener *listener, void *context);

bool form_is_register(enum form form);
bool form_is_invite(enum form form);
/* Whether the UE gives the call up because it got no voice bearer. */
bool ue_lacks_voice_bearer(const struct history *history, const struct message *message);
