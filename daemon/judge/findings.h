/* The checks of a case. One mistake gives one finding, with its consequences and repeats under it.
 */
#pragma once

#include "judge/setup.h"
#include "rules/finding.h"
#include "scenario/script.h"

struct findings;

/* Where a finding belongs. */
struct place {
    const struct step *step; /* NULL if it is not part of one */
    bool in_preamble;
    bool only_warns;
    bool blames_silence; /* it holds a missing message against the UE */
    int message;         /* a row of the transcript, or NO_MESSAGE */
    struct frame_reference frame;
};

/* `setup` and `io` must outlive them. */
struct findings *findings_new(const struct judge_setup *setup, const struct judge_io *io,
                              void *context);
void findings_free(struct findings *findings);

/* Gives the result after leniency and any waiver. What `rule` points to must outlive the list. */
enum result findings_add(struct findings *findings, struct place place,
                         const struct rule_info *rule, const struct finding *finding);
/* What blames silence becomes `not-observed`. False if there was nothing of the kind. */
bool findings_excuse_silence(struct findings *findings);
bool findings_waive(const struct findings *findings, const struct rule_info *rule);
/* Whether a check of that rule has that result. */
bool findings_have(const struct findings *findings, const char *rule, enum result result);
/* False if nothing failed. Else `reason`, which may be NULL, gets the first failure. */
bool findings_failed(const struct findings *findings, struct text *reason);
json_t *findings_write(const struct findings *findings);
