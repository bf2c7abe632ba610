/* One run split over several rigs or containers, and its reports joined again. */
#pragma once

#include "base/clock.h"
#include "base/err.h"

#include <jansson.h>

enum { MAX_SHARDS = 1000 };

/* The `number`-th of `count`, from 1. A `count` of 0 means that the run is whole. */
struct shard {
    unsigned number, count;
};

/* "K/N" */
bool shard_parse(const char *text, struct shard *shard, struct err *err);
/* Gives each case a shard's number: the longest first, each to the shard that has least so far. */
void shards_assign(const usec_t *times, size_t cases, unsigned shard_count, unsigned *numbers);
/* The `shard` of a report. `cases` counts those of all shards. */
json_t *shard_describe(struct shard shard, size_t cases);
/* Takes what `report_merge` made. If that was of one run's shards, the cases get their order back.
 * False if some are missing or there twice; an `error` case then says so in the report too. */
bool shards_join(json_t *merged, struct err *err);
