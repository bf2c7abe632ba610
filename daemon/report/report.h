/* The reports of a run. All are made from the document that docs/reports.md describes. */
#pragma once

#include "base/err.h"
#include "base/text.h"

#include <jansson.h>

enum { REPORT_FORMAT = 1 };

/* Writes report.json, junit.xml and report.html into `folder`, each atomically. */
bool report_write(const json_t *report, const char *folder, struct err *err);
/* Reads and checks the report.json of a folder, or such a file. The caller owns the result. */
json_t *report_load(const char *path, struct err *err);
/* One report with the cases of all of these folders or files, to be written into `folder`, which
 * exists. Its links lead to the captures where they are. The caller owns the result. */
json_t *report_merge(const char *const *paths, size_t count, const char *folder, struct err *err);

/* What changed from one report to the other, as the array that docs/reports.md describes. The
 * caller owns it. */
json_t *report_diff(const json_t *before, const json_t *after);
/* The changes for a reader. Safe for a terminal. */
void report_diff_describe(const json_t *changes, struct text *out);
bool report_diff_has_regression(const json_t *changes);
