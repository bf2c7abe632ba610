/* The far end's requests: a call to the UE (annexes A.2.9 and C.11), and those inside any call. */
#pragma once

#include "ims/binding.h"
#include "ims/session.h"

enum network_status caller_call(struct sessions *sessions, const struct pcscf *pcscf,
                                const struct binding *binding,
                                const struct outgoing_message *outgoing, struct err *err);
enum network_status caller_request(struct session *session, const struct outgoing_message *outgoing,
                                   struct err *err);
/* For a complete response of the UE that is not a repeat. */
void caller_take_response(struct session *session, const struct message *response);
/* Sends what is owed for it without being told: PRACK, or the ACK of a refusal. */
void caller_follow_up(struct session *session, const struct message *response);
/* Whether the latest own INVITE has a 2xx without an ACK. */
bool caller_owes_ack(const struct session *session);
