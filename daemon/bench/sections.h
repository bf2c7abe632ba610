/* The larger sections of a bench's configuration. Each takes the bench's own map. */
#pragma once

#include "base/document.h"
#include "bench/bench.h"

bool section_wiring(const struct node *map, struct bench *bench, struct err *err);
/* These two depend on the wiring. */
bool section_subscriber(const struct node *map, struct bench *bench, struct err *err);
bool section_vehicle(const struct node *map, struct vehicle *vehicle, struct err *err);
bool section_driver(const struct node *map, struct bench *bench, struct err *err);

/* Like `node_check_keys`, but a section may be absent or empty. */
bool section_check(const struct node *section, const char *const *keys, struct err *err);
#define KEYS(...) ((const char *const[]){__VA_ARGS__, NULL})
