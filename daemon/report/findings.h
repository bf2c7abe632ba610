/* What the terminal, the page and JUnit all say about checks, as plain text that is not escaped. */
#pragma once

#include "report/report_fields.h"

/* Of a message or a check: "frame 12 of a.pcap", without the file unless `with_file`. */
void describe_frame(struct text *out, const json_t *row, bool with_file);
/* A consequence or a repeat in one line: its rule, step, frame and what was seen. */
void describe_nested(struct text *out, const json_t *check);
/* How many repeats there were beyond those that the check lists. */
size_t unlisted_repeats(const json_t *check);
/* A line for each cause of what was not observed or was switched off. The caller frees the array,
 * which holds objects with `option` if one is the cause, `cause`, and `what`. */
json_t *unobserved_by_cause(const json_t *checks);
