/* A serial port that takes AT commands one at a time (V.250, TS 27.007 and TS 27.005). */
#pragma once

#include "driver/shell.h"

struct at_port;

enum at_result {
    AT_OK,
    AT_REFUSED,
    AT_SILENT,  /* no result in time, or the port has gone */
    AT_PENDING, /* not refused at once; the result may wait for the network */
};

struct at_command {
    const char *text;
    const char *sms; /* what follows the prompt of +CMGS */
    usec_t patience;
    /* Called once. `lines` came since the command; `last` is its result, or why there is none. */
    void (*done)(void *context, enum at_result result, const char *lines, const char *last);
    void *context;
};

struct at_port_handlers {
    void (*refused_late)(void *context, const char *command, const char *last); /* a pending one */
    void (*call_ended)(void *context, const char *line); /* NO CARRIER and the like, unasked */
    void (*gone)(void *context);
};

struct at_port *at_port_open(const char *device, unsigned baud, struct clock *clock,
                             struct shell *shell, const struct at_port_handlers *handlers,
                             void *context, struct err *err);
void at_port_free(struct at_port *port);
/* Queues a copy. After a pending command, it waits a little and is then sent all the same. */
void at_port_send(struct at_port *port, const struct at_command *command);
/* The command whose result is pending, or NULL. Any input may abort it (V.250 5.6.1). */
const char *at_port_pending(const struct at_port *port);

bool at_dials(const char *command);
bool at_hangs_up(const char *command);
