/* One call: its states, and how it ends, whoever made it. */
#pragma once

#include "ue/dialog.h"
#include "ue/vehicle.h"
#include "ue/voice.h"

#define SOS_URN "urn:service:sos"

enum call_state {
    CALL_IDLE,
    CALL_WAITING, /* for a bearer or a registration */
    CALL_INVITING,
    CALL_PROCEEDING,
    CALL_OFFERED, /* by the network, and not yet ringing */
    CALL_RINGING,
    CALL_ACTIVE,
    CALL_CANCELLING,
    CALL_RELEASING,
    CALL_IN_CS, /* a pretence: the UE has no CS domain, and only says that it uses it */
};

/* What the user wants. */
struct attempt {
    bool is_emergency;
    char number[64];   /* empty if none was dialled */
    char service[128]; /* the URN of an emergency call or a test eCall, else empty */
    bool has_text;
    enum ecall_trigger ecall;
};

struct call;

/* A call of the user's was refused or, with NULL, got no answer in time. It is already over. */
typedef void failure_handler(void *context, const struct attempt *attempt,
                             const struct message *refusal);

struct call {
    struct machine machine;
    struct device *device;
    failure_handler *failed;
    void *context;
    su_home_t *home;
    struct attempt attempt;
    struct dialog dialog;
    const char *contact;
    struct audio_offer audio;
    struct voice *voice;
    struct text answer; /* a callee's SDP that is still to be sent */
    struct sent reinvite;
    struct incident_data incident;
    uint32_t rseq;
    unsigned open_requests; /* PRACK, UPDATE and re-INVITE; in a callee, also a PRACK to come */
    bool is_answered;       /* the first offer is */
    bool owes_location, has_sent_location;
    bool is_held;
    bool must_end; /* the user hung up before a CANCEL could be sent */
    struct timer keep_alive, emerg_request;
};

void call_init(struct call *call, struct device *device, failure_handler *failed, void *context);
/* Leaves the idle state. */
void call_begin(struct call *call, const struct attempt *attempt, enum call_state state);
/* Forgets the call, without a word to the network. */
void call_end(struct call *call);
/* BYE, CANCEL or a refusal, as its state demands. */
void call_hang_up(struct call *call);
bool number_is_emergency(const char *number);
