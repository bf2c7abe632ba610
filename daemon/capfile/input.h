/* The bytes of a file, decompressed if it is gzip or zstd. */
#pragma once

#include "base/err.h"
#include "base/text.h"

struct input;

/* A compressed file may expand to this many bytes, and beyond that by this factor. */
enum { INPUT_FREE_EXPANSION = 32 << 20, INPUT_MAX_RATIO = 200 };

/* "-" is standard input. */
struct input *input_open(const char *path, struct err *err);
void input_close(struct input *input);

/* The bytes from the present offset on: at least `size`, unless the file ends first. They are valid
 * until the next call of this. */
struct span input_peek(struct input *input, size_t size);
void input_skip(struct input *input, size_t size);
uint64_t input_offset(const struct input *input);
/* Why it ended early, or NULL. */
const char *input_problem(const struct input *input);
/* Whether that problem is a limit on expansion, so that nothing of the file is to be used. */
bool input_is_refused(const struct input *input);
