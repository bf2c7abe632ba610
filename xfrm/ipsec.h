/* Sets of four SAs in one namespace, behind the kernel or the user-space back end.
 *
 * Both promise: a UDP or TCP packet reaches a socket on a guarded port only if it came through the
 * one SA whose selector has its addresses and ports, passed that SA's integrity check and is no
 * replay; and nothing leaves a guarded port in clear. The ports of a message name its SA. */
#pragma once

#include "netns/netns.h"
#include "xfrm/sa.h"

struct event_base;
struct ipsec;

enum ipsec_backend { IPSEC_AUTO, IPSEC_KERNEL, IPSEC_USER, IPSEC_BACKEND_COUNT };
extern const char *const ipsec_backend_names[IPSEC_BACKEND_COUNT];

enum ipsec_role { IPSEC_AS_NETWORK, IPSEC_AS_UE };

/* Adds a real SA of this suite in a namespace of its own. If that fails, `err` says why. */
bool ipsec_kernel_supports(struct suite suite, struct err *err);
/* Turns IPSEC_AUTO into the back end that works here. IPSEC_KERNEL never falls back. */
bool ipsec_choose(enum ipsec_backend *backend, struct err *err);

/* `backend` is not IPSEC_AUTO. `mtu` is that of the bearers, for the TCP segment size. */
struct ipsec *ipsec_open(enum ipsec_backend backend, enum ipsec_role role,
                         const struct netns *netns, struct event_base *loop, uint16_t mtu,
                         struct err *err);
/* Removes every SA, policy and guard. */
void ipsec_close(struct ipsec *ipsec);

/* Installs the set, or nothing, and guards this side's two ports until `ipsec_close`. Sets may
 * share server ports; one that repeats a pair of ports or an inbound SPI of an installed set is
 * refused. After `lifetime` real seconds the SAs carry nothing. Open the sockets afterwards. */
bool ipsec_add(struct ipsec *ipsec, const struct sa_set *set, uint32_t lifetime, struct err *err);
/* Sets the lifetime anew, counted from now. Sequence numbers and replay windows go on. It may fail
 * for a set that has expired. */
bool ipsec_renew(struct ipsec *ipsec, const struct sa_set *set, uint32_t lifetime, struct err *err);
/* What sockets have already written, such as the RST of a connection just closed, is still sent. */
void ipsec_remove(struct ipsec *ipsec, const struct sa_set *set);
/* Sends what sockets have written now, rather than in the loop's next turn. */
void ipsec_flush(struct ipsec *ipsec);
