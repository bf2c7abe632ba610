/* Short messages over IP (TS 24.341 5.3.1 and 5.3.2). */
#pragma once

#include "ue/registration.h"

bool messaging_submit(struct registration *registration, const char *number, const char *text,
                      struct err *err);
/* Answers a MESSAGE. If that delivered a short message, reports so under `reporter`. */
void messaging_receive(struct link *link, const struct message *request, const struct flow *flow,
                       struct registration *reporter);
