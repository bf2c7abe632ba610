/* The options and the release that a UE's own messages show, for `serve` to suggest. */
#pragma once

#include "base/text.h"
#include "sip/observed.h"

/* Starts as {0}. */
struct shown_options {
    option_set present, asked; /* `asked`: a message came in which it would have shown */
    bool is_legacy, is_current;
};

void shown_options_observe(struct shown_options *shown, const struct observed_message *seen);
/* Lines for a bench in the configuration, or nothing if nothing has shown. */
void shown_options_write(const struct shown_options *shown, struct text *out);
