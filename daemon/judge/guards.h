/* `forbid` and `ignore`: steps that stay in force while the others go on. */
#pragma once

#include "judge/progress.h"

struct guards *guards_new(size_t step_count);
void guards_free(struct guards *guards);

void guard_begin(const struct judge *judge, const struct step *step);
/* The `forbid` or `ignore` that the request runs into, or NULL. */
const struct step *guard_against(const struct judge *judge, enum step_kind kind,
                                 const struct observed_message *seen);
/* `place` is that of the message. */
void guard_break(const struct judge *judge, const struct step *step,
                 const struct observed_message *seen, struct place place);
/* When the next one's time is up, or NEVER. */
usec_t guards_next_end(const struct judge *judge);
/* Ends those whose time is up by then. With NEVER, also those that last as long as the case. */
void guards_end(const struct judge *judge, usec_t by);
/* A `forbid` that is in force, or NULL. With `is_timed`, only one that has an end of its own. */
const struct step *guards_forbidding(const struct judge *judge, bool is_timed);
