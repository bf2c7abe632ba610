#include "ue/machine.h"

#include "base/text.h"

#include <stdio.h>

void machine_go(struct machine *machine, unsigned state)
{
    const struct state *from = &machine->states[machine->state];
    const bool declared = !state || from->successors & STATE_BIT(state);
    if (state || machine->state)
        log_line(machine->clock, "%s: %s -> %s%s", machine->name, from->name,
                 machine->states[state].name, declared ? "" : " is not in the table");
    if (!declared)
        abort();
    timer_stop(&machine->timer);
    machine->state = state;
}

void machine_go_for(struct machine *machine, unsigned state, usec_t duration)
{
    machine_go(machine, state);
    timer_start(&machine->timer, machine->clock, duration, machine->states[state].expired,
                machine->owner);
}

void log_line(const struct clock *clock, const char *format, ...)
{
    struct text raw = {0};
    struct text line = {0};
    va_list args;
    va_start(args, format);
    text_vprintf(&raw, format, args);
    va_end(args);
    text_printable(&line, raw.data, raw.size, false);
    fprintf(stderr, "%8.3f %s\n", usec_to_seconds(clock_now(clock)), text_string(&line));
    text_free(&raw);
    text_free(&line);
}
