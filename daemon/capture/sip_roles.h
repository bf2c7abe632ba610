/* What a complete message shows of who wrote it: a UE, or a server. */
#pragma once

#include "sip/message.h"

/* A request that its sender wrote as a UE, and that no proxy has handled. */
bool role_is_ue_request(const struct message *request, bool in_esp);
/* Whether it has the headers of the security agreement, which only a UE writes. */
bool role_agrees_security(const struct message *request);
/* A response that a UE wrote, if no proxy has handled it since, which it does not show. */
bool role_is_ue_response(const struct message *response, bool in_esp);
/* Whether it has what only the network adds. */
bool role_is_from_network(const struct message *message);
/* A request on its last hop: it has no Route left, and its Request-URI is this address. */
bool role_last_hop(const struct message *request, struct addr *target);
/* Such a request that can only be for a UE. */
bool role_is_for_ue(const struct message *request, bool in_esp);
/* False unless the host is an address. The port is 5060 if there is none. */
bool role_via_address(const struct message *message, struct addr *addr);
bool role_contact_address(const struct message *message, struct addr *addr);
