/* State machines declared as tables. Each transition is checked and logged. */
#pragma once

#include "base/alloc.h"
#include "base/clock.h"

#define STATE_BIT(state) (1U << (state))

struct state {
    const char *name;
    unsigned successors;          /* beside state 0, to which every state may fall back */
    void (*expired)(void *owner); /* for a state that is entered with `machine_go_for` */
};

struct machine {
    const char *name;
    const struct state *states;
    struct clock *clock;
    void *owner;
    unsigned state;
    struct timer timer;
};

/* Stops the old state's timer. A transition that the table lacks is a bug, and ends the process. */
void machine_go(struct machine *machine, unsigned state);
void machine_go_for(struct machine *machine, unsigned state, usec_t duration);

/* One line on standard error, after the scenario time. The text may be untrusted. */
void log_line(const struct clock *clock, const char *format, ...) PRINTF_LIKE(2, 3);
