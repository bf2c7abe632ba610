/* A case, loaded and validated, with its procedures written out. */
#pragma once

#include "base/clock.h"
#include "base/err.h"
#include "base/terms.h"
#include "base/text.h"

enum { SCENARIO_FORMAT = 1 };

/* What a step does to the emergency bearer. */
enum bearer_change { BEARER_UP, BEARER_DOWN, BEARER_NEW_ADDRESS, BEARER_CHANGE_COUNT };
extern const char *const bearer_change_names[BEARER_CHANGE_COUNT];

/* What the title of a derived case ends in. */
#define DERIVED_MARK " (derived)"

struct scenario;

/* `name` stands in errors and findings. `do: X` reads procedures/X.yaml in the first of the
 * NULL-terminated `folders` that has it; X cannot name a path. Nothing else is opened. */
struct scenario *scenario_load(const char *name, struct span bytes, const char *const *folders,
                               struct err *err);
/* A file that came with a case, by its path from there: "procedures/X.yaml" or "ID.yaml". */
struct scenario_file {
    const char *path;
    struct span bytes;
};
/* The same, with `files` before the folders. They end with a NULL path. */
struct scenario *scenario_load_with(const char *name, struct span bytes,
                                    const struct scenario_file *files, const char *const *folders,
                                    struct err *err);
/* Like `scenario_load`, for a case or a procedure. */
bool scenario_validate(const char *name, struct span bytes, const char *const *folders,
                       struct err *err);
void scenario_free(struct scenario *scenario);

/* Letters, digits, '.', '-' and '_', starting with a letter or digit: safe as a folder's name. */
const char *scenario_id(const struct scenario *scenario);
const char *scenario_title(const struct scenario *scenario);
option_set scenario_needs(const struct scenario *scenario);
/* Under a minute: its steps then race the UE's refresh, which a fast clock makes worse. */
bool scenario_has_short_registration(const struct scenario *scenario);
/* The time that its steps prescribe, with a UE that answers at once. An estimate. */
usec_t scenario_prescribed_time(const struct scenario *scenario);
/* The case for a reader: what it needs, and every step. Safe for a terminal. */
void scenario_describe(const struct scenario *scenario, struct text *out);
