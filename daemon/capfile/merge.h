/* The records of any number of files, of any kind, in the order of their times. */
#pragma once

#include "base/err.h"
#include "capfile/record.h"

struct merge;

struct merge_outcome {
    uint64_t dropped;  /* what the programs that wrote the files say they missed */
    struct err damage; /* empty, or where and why the first damaged file ended */
};

/* "-" is standard input. The paths must outlive it. NULL if one is no capture. */
struct merge *merge_open(const char *const *paths, size_t count, struct err *err);
void merge_close(struct merge *merge);
/* NULL at the end. Within a file the order is kept, whatever the times. */
const struct record *merge_next(struct merge *merge);
/* At the end. False if a file was refused on the way. */
bool merge_finish(const struct merge *merge, struct merge_outcome *outcome, struct err *err);
