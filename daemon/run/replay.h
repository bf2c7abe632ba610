/* Verdicts from a capture, by the rules and scenarios of a live run. */
#pragma once

#include "bench/bench.h"
#include "scenario/scenario.h"

#include <jansson.h>

struct replay_setup {
    const char *capture;
    const char *esp_sa;              /* a file of keys, or NULL */
    const struct scenario *scenario; /* NULL: apply the rules that fit each message */
    /* Gives K, and whatever the capture does not say about the UE. */
    const struct bench *bench;
};

/* An array of cases of report.json, one for each UE in the capture and at least one, each with a
 * `folder` that no other has. `remark` says where a damaged file ended, and is else left alone.
 * NULL if a file cannot be read at all. */
json_t *replay_capture(const struct replay_setup *setup, struct text *remark, struct err *err);
