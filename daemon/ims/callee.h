/* The far end's responses in a call, as the PSAP or an ordinary callee (annexes A.2.2 to A.3.1). */
#pragma once

#include "ims/session.h"

/* For an INVITE, or a request with the Call-ID of a session. */
enum network_status callee_respond(struct sessions *sessions, const struct pcscf *pcscf,
                                   const struct observed_message *request,
                                   const struct outgoing_message *outgoing, struct err *err);
/* The status that a request in a call deserves. `session` may be NULL. */
int callee_decide(const struct session *session, const struct message *request);
void callee_take_ack(struct session *session, const struct message *ack);
/* From now on `callee_is_ready` says, once, when the UE has its resources. */
void callee_await_resources(struct session *session);
bool callee_is_ready(struct session *session);
