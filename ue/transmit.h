/* The last step of every message: where the style and the faults get their hands on it. */
#pragma once

#include "ue/link.h"

/* May change `flow` and `bytes`. Gives the message as it left, which the caller releases, or NULL
 * if a fault withheld it or left no SIP. */
const struct message *transmit(const struct link *link, const struct association *set,
                               enum purpose purpose, struct flow *flow, struct text *bytes);
