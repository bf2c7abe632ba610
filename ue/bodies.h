/* The bodies of a call's requests: SDP, the location, and a vehicle's data. */
#pragma once

#include "ue/exchange.h"

/* Each may be empty. */
struct contents {
    struct span sdp;
    bool has_location;
    struct span msd, control; /* RFC 8147 */
};

/* Whether an emergency request would carry a location. */
bool location_is_available(const struct device *device);
void location_write(struct text *out, const struct device *device);
/* Gives the request its body, and the headers that refer to its parts. */
void bodies_attach(struct request *request, const struct contents *contents);
