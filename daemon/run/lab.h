/* Watches the lab between a real bench and its UE, so that what the lab loses is not held against
 * the UE. Each function takes NULL, which is a virtual bench's lab and is never at fault. */
#pragma once

#include "bench/bench.h"

struct lab;

/* `ready` is called once, from the loop: when each link has a carrier and its gateway answers, or
 * else after a time with what is lacking. Times are those of `clock`. */
struct lab *lab_open(const struct bench *bench, const struct wiring *wiring, struct clock *clock,
                     void (*ready)(void *context, const char *failure), void *context,
                     struct err *err);
void lab_close(struct lab *lab);

/* Whether the rig has no route back to this source of a message that came on that bearer. */
bool lab_misroutes(const struct lab *lab, enum bearer bearer, const struct addr *source,
                   struct err *cause);
/* Whether such a source has sent SIP or ESP since then, which may be the UE of that bearer. */
bool lab_saw_stranger(struct lab *lab, enum bearer bearer, usec_t since, struct err *cause);
/* Whether the lab may otherwise be why nothing came on a bearer since then. BEARER_COUNT stands for
 * either. `cause` includes the remedy. */
bool lab_is_at_fault(struct lab *lab, enum bearer bearer, usec_t since, struct err *cause);
