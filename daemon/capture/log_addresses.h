/* A log may give its messages no addresses, or made-up ones. The messages themselves then tell
 * which UE each is of, by the address in its Via. */
#pragma once

#include "capture/endpoints.h"

struct log_addresses;

/* `endpoints` outlives it. */
struct log_addresses *log_addresses_new(size_t limit, struct endpoints *endpoints);
void log_addresses_free(struct log_addresses *addresses);

/* Whether a complete message's packet has addresses that may be made up: they are not those that
 * it gives itself. Address translation does that too, and the answer will tell which it is. */
bool log_addresses_doubt(struct log_addresses *addresses, const struct message *message,
                         const struct segment *way);
/* Settles that doubt. `answer` is NULL if none came. */
void log_addresses_settle(struct log_addresses *addresses, const struct message *request,
                          const struct segment *way, const struct message *answer,
                          const struct segment *answer_way);
/* Whether the packet has no addresses, or ones that are known to be made up. `message` may be NULL.
 */
bool log_addresses_are_needed(struct log_addresses *addresses, const struct message *message,
                              const struct segment *way);
/* Replaces them by the UE's own and an unspecified one. False if it is of no UE. */
bool log_addresses_infer(struct log_addresses *addresses, const struct message *message,
                         struct segment *way, struct path_hints *hints);
/* Whether an inferred address is one at all, and does not stand for a host name. */
bool log_address_is_real(const struct addr *addr);
