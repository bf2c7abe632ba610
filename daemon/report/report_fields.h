/* Reads a report's fields. A report may come from anywhere, so any field may be absent or of the
 * wrong type. */
#pragma once

#include "base/text.h"

#include <jansson.h>

/* Both from worst to best. */
enum report_verdict {
    CASE_FAIL,
    CASE_ERROR,
    CASE_INCONCLUSIVE,
    CASE_PASS,
    CASE_SKIPPED,
    CASE_KINDS
};
enum report_result { CHECK_FAIL, CHECK_WARN, CHECK_NOT_OBSERVED, CHECK_PASS, CHECK_KINDS };
extern const char *const report_verdict_names[CASE_KINDS];
extern const char *const report_result_names[CHECK_KINDS];

/* Returned by value, so that it can be an argument. */
struct field_text {
    char text[64];
};

/* "" unless it is a string. */
const char *field_string(const json_t *object, const char *key);
/* A string or a number, as text. */
struct field_text field_label(const json_t *object, const char *key);
double field_number(const json_t *object, const char *key, double absent);
bool field_has_number(const json_t *object, const char *key);

/* An unknown name counts as an error, or as a failure. */
enum report_verdict case_verdict(const json_t *test);
enum report_result check_result(const json_t *check);
/* The message that a check judged, or NULL. */
const json_t *check_message(const json_t *test, const json_t *check);
size_t count_verdicts(const json_t *cases, enum report_verdict verdict);
size_t count_results(const json_t *checks, enum report_result result);
