/* Requests outside a dialog: short messages and submit reports (annexes A.7.1, A.7.4), OPTIONS. */
#pragma once

#include "ims/binding.h"
#include "ims/pcscf.h"

struct smsc;

struct smsc *smsc_new(const struct pcscf *pcscf);
void smsc_free(struct smsc *smsc);
/* For each complete MESSAGE of the UE: a submission is what the next submit report answers. */
void smsc_note(struct smsc *smsc, const struct message *message);
/* Whether it is a submission that can be decoded. */
bool smsc_accepts(const struct message *message);
enum network_status smsc_request(struct smsc *smsc, const struct binding *binding,
                                 const struct outgoing_message *outgoing, struct err *err);
