/* Verdicts from a capture, by the rules and scenarios of a live run. */
#pragma once

#include "bench/bench.h"
#include "scenario/scenario.h"

#include <jansson.h>

/* So many UEs get a whole report. With more, no cases are tried on them. */
enum { REPLAY_DETAILED_UES = 20 };

struct replay_setup {
    const char *const *captures;
    size_t capture_count;
    const char *esp_sa;                       /* a file of keys, or NULL */
    const char *ue;                           /* which to judge or list; NULL for all */
    const struct scenario *scenario;          /* NULL: apply the rules that fit each message */
    const struct scenario *const *candidates; /* without a scenario: those that may fit */
    size_t candidate_count;
    /* Gives K, and whatever the capture does not say about the UE. */
    const struct bench *bench;
};

/* Both give an object with `coverage`, and with `remark` if a file was damaged or gave no key. NULL
 * if a file cannot be read at all, or no UE is the wanted one.
 *
 * The first has `cases` of report.json, one for each UE and at least one, each with a `folder` that
 * no other has. The second has `ues`. */
json_t *replay_capture(const struct replay_setup *setup, struct err *err);
json_t *replay_list(const struct replay_setup *setup, struct err *err);
