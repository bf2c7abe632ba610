/* What a modem's answers to the queries of TS 27.007 say about it. */
#pragma once

#include "driver/ue_status.h"

/* Starts as {0}. */
struct at_reading {
    struct ue_status status;
    bool is_off, is_registered, is_unregistered, is_limited, has_signal, lacks_signal;
};

/* `lines` came between the command and its final result `last`, and may hold unsolicited ones. */
void at_take_answer(struct at_reading *reading, const char *command, const char *lines,
                    const char *last);
