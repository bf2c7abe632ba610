/* The one call that the UE can make (TS 24.229 5.1.3, 5.1.6.8 and 5.1.6.10). */
#pragma once

#include "ue/dialog.h"
#include "ue/offer.h"
#include "ue/registration.h"
#include "ue/voice.h"

enum call_state {
    CALL_IDLE,
    CALL_WAITING, /* for a registration */
    CALL_INVITING,
    CALL_PROCEEDING,
    CALL_ACTIVE,
    CALL_CANCELLING,
    CALL_RELEASING,
};

struct call {
    struct machine machine;
    struct device *device;
    su_home_t *home;
    const char *number; /* NULL in a call that the UE knows as an emergency */
    struct dialog dialog;
    const char *contact;
    struct sent ack;
    struct audio_offer audio;
    struct voice *voice;
    uint32_t rseq;
    unsigned open_requests; /* PRACK and UPDATE */
    bool is_answered;       /* the first offer is */
    bool owes_location, has_sent_location;
    bool must_end; /* the user hung up before a CANCEL could be sent */
    struct timer keep_alive;
};

void call_init(struct call *call, struct device *device);
/* Forgets the call, without a word to the network. */
void call_reset(struct call *call);
bool number_is_emergency(const char *number);

/* The user has dialled `number`, or with NULL the emergency services. */
void call_prepare(struct call *call, const char *number);
/* Sends the INVITE under the registration, or if that is not bound anonymously on its link. */
void call_place(struct call *call, struct registration *registration);
void call_hang_up(struct call *call);

/* False unless the request belongs to the call's dialog; it is then answered. */
bool call_take_request(struct call *call, const struct message *request, const struct flow *flow);
/* A final response to the INVITE that came again gets the same ACK. */
void call_take_repeat(const struct call *call, const struct message *response);
