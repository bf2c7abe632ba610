/* How the outcome of `check` reads on a terminal. */
#pragma once

#include "base/text.h"

#include <jansson.h>

/* A report: one short case in full, and else a line for each UE, or for each cause. */
void check_summary_cases(struct text *out, const json_t *report);
/* The rows of `check --list`. */
void check_summary_ues(struct text *out, const json_t *ues);
/* What was not read, between whom and why. */
void check_summary_unread(struct text *out, const json_t *coverage);
