/* The report's rows on each call's media, and how long after dialling things happened. */
#pragma once

#include "ims/network.h"

#include <jansson.h>

enum { DIALS_KEPT = 2 * NETWORK_CALLS };

/* When the UE was told to dial. Starts zeroed. */
struct dials {
    usec_t at[DIALS_KEPT];
    size_t count;
};

void dials_add(struct dials *dials, usec_t at);
/* `network` may be NULL. */
json_t *media_report(const struct network *network, const struct dials *dials);
