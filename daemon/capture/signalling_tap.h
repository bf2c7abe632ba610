/* A tap for SCTP on an interface of the host: a mirror port, or the loopback of a core. It changes
 * nothing but the promiscuous mode, for as long as it is open, and sends nothing. */
#pragma once

#include "base/err.h"
#include "base/ip.h"

/* A descriptor for `tap_read` and `tap_close`, or -1. */
int signalling_tap_open(const char *interface, struct err *err);
/* What the tap lets through, apart from its first moment. */
bool signalling_tap_wants(const struct ip_packet *packet);
