/* A call to the UE (TS 24.229 5.1.4), and the network's requests in any call. */
#pragma once

#include "ue/call.h"
#include "ue/registration.h"

/* For an idle call. It rings once both sides have their resources. */
void call_offer(struct call *call, struct registration *under, const struct message *invite,
                const struct flow *flow);
/* For a ringing call. */
void call_answer(struct call *call);
/* False unless the request belongs to the call; it is then answered. */
bool call_take_request(struct call *call, const struct message *request, const struct flow *flow);
