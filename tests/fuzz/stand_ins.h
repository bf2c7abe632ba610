/* The linker takes these in place of the SIP sockets and the kernel's IPsec, which would make each
 * input cost milliseconds. What is sent goes nowhere. */
#pragma once

#include "sip/sockets.h"

/* To the sockets that listen at the flow's local address, if any do. */
void stand_in_deliver(const struct flow *flow, struct span bytes);
