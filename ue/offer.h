/* The bodies of a call: the SDP offer, and the location beside it. */
#pragma once

#include "ue/exchange.h"

struct audio_offer {
    struct addr address;
    unsigned version;
    bool has_preconditions;
    bool local_ready, remote_ready; /* whose resources are reserved */
    bool remote_mandatory;
};

/* Whether an emergency request would carry a location. */
bool offer_has_location(const struct device *device);
/* Gives the request its body, and with a location the Geolocation headers. */
void offer_attach(struct request *request, const struct audio_offer *offer, bool with_location);
