/* A capture's UEs, and what was left unread in it, as parts of report.json. */
#pragma once

#include "capture/capture.h"

#include <jansson.h>

struct survey;

struct survey *survey_new(void);
void survey_free(struct survey *survey);
/* As the capture's handlers give them: all UEs first. */
void survey_add_ue(struct survey *survey, const struct ue *ue);
void survey_add_unread(struct survey *survey, const struct unread *unread);

size_t survey_count(const struct survey *survey);
const struct ue *survey_ue(const struct survey *survey, size_t device);
/* A row of `check --list`. */
json_t *survey_describe(const struct survey *survey, size_t device);
/* That of the whole capture, of which `judged` messages were judged. */
json_t *survey_coverage(const struct survey *survey, const struct capture_summary *summary,
                        uint64_t judged);
/* Names the UE in its case, adds the coverage, and qualifies the verdict by what was not read.
 * `device` may be past the last, for a capture without a UE. */
void survey_annotate(const struct survey *survey, const struct capture_summary *summary,
                     size_t device, bool is_own, json_t *result);
