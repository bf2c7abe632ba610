/* The S-CSCF as registrar (annexes A.1.2 and A.1.3). */
#pragma once

#include "ims/binding.h"
#include "ims/pcscf.h"

struct scscf;

struct scscf *scscf_new(const struct pcscf *pcscf);
void scscf_free(struct scscf *scscf);

const struct binding *scscf_binding(const struct scscf *scscf, enum bearer purpose);
void scscf_deregister(struct scscf *scscf, enum bearer purpose);
/* Whether a request other than REGISTER comes from a registered UE, protected if it should be. */
bool scscf_trusts(const struct scscf *scscf, const struct observed_message *request);
/* The status that a REGISTER deserves. */
int scscf_decide(const struct scscf *scscf, const struct observed_message *request);
enum network_status scscf_respond(struct scscf *scscf, const struct observed_message *request,
                                  const struct outgoing_message *outgoing, struct err *err);
