/* How rows of a report, and the events around them, read on a terminal. */
#pragma once

#include "base/text.h"

#include <jansson.h>

/* A case of report.json, or its `case-started` or `case-finished` event. */
void terminal_heading(struct text *out, const json_t *subject);
void terminal_verdict(struct text *out, const json_t *subject);
/* `kind` is "message", "check" or "event". */
void terminal_row(struct text *out, const char *kind, const json_t *row);
/* All of a case of report.json. */
void terminal_case(struct text *out, const json_t *result);
/* The `finished` event: the counts, `whereabouts` unless it is NULL, and the last word. */
void terminal_conclusion(struct text *out, const json_t *finished, const char *whereabouts);
/* As in "3 pass, 1 fail". */
void terminal_counts(struct text *out, const json_t *counts);
