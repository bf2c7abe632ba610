/* Follows each UE through what passes between base stations and the core. */
#pragma once

#include "aka/subscriber.h"
#include "base/ip.h"
#include "nas/nas.h"
#include "nas/ran.h"

struct signalling;

/* What a UE has shown of itself so far. Each may be empty. */
struct signalling_ue {
    uint64_t number; /* from 1; from one attach to the next, through idle times and handovers */
    char imsi[16];
    char imei[15]; /* without the check digit or the software version */
};

/* An S1AP or NGAP message, with the NAS messages in it. One that is carried follows its carrier. */
struct signalling_message {
    struct signalling_ue ue;
    /* Or 0. A UE that returns under a temporary identity whose allocation was not readable has a
     * number of its own, until its tunnels show who it is. */
    uint64_t former_number;
    struct addr source, destination;
    struct ran_message ran;
    size_t nas_count;
    struct nas_message nas[];
};

typedef void signalling_handler(void *context, const struct signalling_message *message);

/* The subscribers' keys are tried on each authentication; they outlive the reader. Beyond `limit`
 * UEs, the one that was silent longest is forgotten. */
struct signalling *signalling_new(const struct subscriber *subscribers, size_t subscriber_count,
                                  size_t limit);
void signalling_free(struct signalling *signalling);

/* Takes a reassembled IP packet that holds SCTP. Other users of SCTP are passed over. */
void signalling_add(struct signalling *signalling, const struct ip_packet *packet,
                    signalling_handler *handler, void *context);
/* How many messages, of any UE, are known to be missing or could not be read. */
uint64_t signalling_losses(const struct signalling *signalling);

/* The caller frees it with free(). */
struct signalling_message *signalling_message_copy(const struct signalling_message *message);
