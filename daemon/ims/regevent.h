/* The notifier of the reg event (annexes A.1.5 and A.1.6, RFC 3680, RFC 5628). */
#pragma once

#include "ims/binding.h"
#include "ims/pcscf.h"

/* Starts zeroed. */
struct subscription {
    struct observed_message request; /* its message is NULL if there is none */
    struct token tag;
    uint32_t cseq, version;
};

void regevent_clear(struct subscription *subscription);
bool regevent_holds(const struct subscription *subscription, const struct message *request);
enum network_status regevent_accept(const struct pcscf *pcscf, struct subscription *subscription,
                                    const struct observed_message *request,
                                    const struct outgoing_message *outgoing, struct err *err);
enum network_status regevent_notify(const struct pcscf *pcscf, struct subscription *subscription,
                                    const struct binding *binding,
                                    const struct outgoing_message *outgoing, struct err *err);
