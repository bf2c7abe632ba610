/* Which cases a UE's traffic fits: those whose every step it has. */
#pragma once

#include "run/replay_judge.h"

struct case_fit;

/* With more than this many observations, a UE's traffic is more than any case. */
enum { CASE_FIT_LIMIT = 512 };

struct case_fit *case_fit_new(void);
void case_fit_free(struct case_fit *fit);
/* Keeps a copy. Of media, it keeps the start of each flow. */
void case_fit_add(struct case_fit *fit, const struct observation *observation);
/* Their ids, or NULL past the limit. */
json_t *case_fit_result(const struct case_fit *fit, struct replay_judge_setup setup,
                        const struct scenario *const *cases, size_t count, usec_t end);
