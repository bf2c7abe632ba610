/* An input that is a stream of SIP messages. Between them, "#" and a byte say how the next ones
 * travel. */
#pragma once

#include "sip/observed.h"

enum way { FROM_NETWORK = 1, ON_EMERGENCY = 2, IN_ESP = 4, OVER_TCP = 8, FOREIGN = 16, LATER = 32 };

typedef void message_taker(void *context, struct span bytes, uint8_t way, usec_t at);

void conversation_walk(struct span input, message_taker *take, void *context);
/* Between the addresses of a virtual bench: on the ports of `sas`, or on 5060 if that is NULL. */
struct flow conversation_flow(uint8_t way, const struct sa_set *sas);
