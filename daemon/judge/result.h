/* Turns a judge's work into a case of report.json (docs/reports.md). */
#pragma once

#include "judge/setup.h"

struct judge;

json_t *result_write(const struct judge *judge);
json_t *json_options(option_set options);
json_t *json_waivers(const struct bench *bench);
