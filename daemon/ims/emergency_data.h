/* What a PSAP says of a vehicle's data (RFC 8147), and how it asks for a location (TS 24.229
 * 5.1.6.12). */
#pragma once

#include "ims/draft.h"

/* For a final response to `invite`. The ack joins whatever body the draft has. */
void emergency_data_acknowledge(struct draft *draft, const struct message *invite, int status,
                                enum msd_ack ack);
/* The headers and body of an INFO, if the variant is one of the requests. */
void emergency_data_request(struct draft *draft, enum variant variant);
