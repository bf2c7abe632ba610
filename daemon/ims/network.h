/* The network of one case: P-CSCF, S-CSCF, PSAP and SMSC on the bench's bearers. It says nothing
 * until it is told to, except what a caller owes: the ACK for a refusal, the same ACK for a
 * repeated final response, and PRACK. */
#pragma once

#include "ims/call_report.h"
#include "ims/outgoing.h"
#include "ims/setup.h"

struct network;

struct network *network_open(const struct network_setup *setup,
                             const struct network_handlers *handlers, void *context,
                             struct err *err);
void network_close(struct network *network);
/* Until then, what comes from the emergency pool over a shared link is dropped. */
void network_activate_emergency(struct network *network);
/* Its calls end without a word. The registration stays, since the S-CSCF is not told. */
void network_deactivate_emergency(struct network *network);

/* An offer that no codec fits gets 488 in place of the answer asked for. */
enum network_status network_respond(struct network *network, const struct observed_message *request,
                                    const struct outgoing_message *outgoing, struct err *err);
enum network_status network_request(struct network *network,
                                    const struct outgoing_message *outgoing, struct err *err);
/* Deals with a request as a working network would, and acknowledges a 2xx to its own INVITE. False
 * only if the rig itself failed. */
bool network_serve(struct network *network, const struct observed_message *request,
                   struct err *err);
/* Sends real-time text, in UTF-8, in the call with that Call-ID, or with NULL in the latest. */
enum network_status network_send_text(struct network *network, const char *call_id,
                                      const char *text, struct err *err);
/* Ends every call that is still up or ringing. */
void network_release_calls(struct network *network);
/* Reports as undelivered whatever TCP has tried in vain so far: call it before blaming the UE. */
void network_check_delivery(struct network *network);

/* For the latest NETWORK_CALLS calls, from 0: false if there is no such call with media. */
bool network_call_report(const struct network *network, size_t index, struct call_report *report);
