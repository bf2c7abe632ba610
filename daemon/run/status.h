/* Exit statuses, and what a report's verdicts add up to. */
#pragma once

#include "base/err.h"
#include "report/report_fields.h"
#include "report/report_values.h"

enum status { STATUS_OK, STATUS_FAILED, STATUS_USAGE, STATUS_TROUBLE };

/* Prints "sosrig: TEXT" on standard error, safe for a terminal, and returns `status`. */
enum status complain(enum status status, const char *format, ...) PRINTF_LIKE(2, 3);

/* The protocol's `finished` event. A `problem` of the rig, which may be NULL, rules out a pass. */
json_t *conclusion_of(const json_t *report, const char *problem);
/* Gives a `finished` event a problem, which turns a pass into an error. */
void conclusion_spoil(json_t *finished, const char *problem);
json_t *error_event(enum status status, const char *text);
enum status status_of(const json_t *event);

/* 0 unless the object has such a number. */
unsigned field_count(const json_t *object, const char *key);
/* Both append the value as one line. The second takes it. */
void json_add_line(struct text *out, const json_t *value);
void json_put_line(struct text *out, json_t *value);
