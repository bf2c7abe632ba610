/* Writes HTML in which all that a report says stays text. */
#pragma once

#include "report/report_fields.h"

/* Like printf, but every string is escaped. It knows %s, %zu, %% and %f with a precision. */
void html(struct text *out, const char *format, ...) PRINTF_LIKE(2, 3);
/* The same with one string, and nothing at all if that is empty. */
void html_optional(struct text *out, const char *before, const char *value, const char *after);
/* A verdict or a result, as a coloured label. */
void html_badge(struct text *out, const char *name);
/* The heading of a section and the head of its table. The names are separated by bars; one that
 * begins with ">" stands over numbers. */
void html_table(struct text *out, const char *heading, const char *columns);
void html_table_end(struct text *out);
/* A relative URL of a file, whatever it and its folder are called. */
void html_path(struct text *out, const char *folder, const char *name);
/* "normal" or "emergency", for a class. */
const char *html_bearer(const json_t *row);
