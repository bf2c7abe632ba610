/* The reports of a run. All are made from the document that docs/reports.md describes. */
#pragma once

#include "base/err.h"

#include <jansson.h>

enum { REPORT_FORMAT = 1 };

/* Writes report.json, junit.xml and report.html into `folder`, each atomically. */
bool report_write(const json_t *report, const char *folder, struct err *err);
/* Reads and checks the report.json of a folder, or such a file. The caller owns the result. */
json_t *report_load(const char *path, struct err *err);
