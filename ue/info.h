/* The PSAP's INFO requests: for the current location (TS 24.229 5.1.6.12), or an MSD (RFC 8147). */
#pragma once

#include "ue/call.h"

/* Answers it, and then sends what it asks for. */
void info_take(struct call *call, const struct message *info, const struct flow *flow);
