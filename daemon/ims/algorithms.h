/* The P-CSCF's choice among the algorithms that a UE offers. */
#pragma once

#include "ims/setup.h"
#include "sip/secagree.h"

bool algorithms_are_offered(const struct message *request);
/* NULL if there is no pair in common. */
const struct offer *algorithms_choose(const struct network_setup *setup,
                                      const struct offers *offers);
/* Writes Security-Server. */
void algorithms_announce(struct text *head, const struct network_setup *setup,
                         const struct offer *chosen, const struct sa_side *side);
