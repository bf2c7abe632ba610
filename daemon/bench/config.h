/* The configuration file that docs/configuration.md describes. */
#pragma once

#include "base/document.h"
#include "bench/bench.h"

enum { CONFIG_FORMAT = 1, CONFIG_MAX_BENCHES = 256 };

struct config {
    struct bench *benches; /* at least one; the first is the default */
    size_t bench_count;
    char *scenarios, *state; /* folders, or NULL if the file names none */
    unsigned keep_runs;
    struct document *document;
    unsigned holders;
};

/* One virtual bench. */
struct config *config_default(void);
/* `rules` are the NULL-terminated names that may be waived; NULL allows any. */
struct config *config_parse(const char *path, struct span bytes, const char *const *rules,
                            struct err *err);
/* A run holds the configuration that it began with, whatever is reloaded meanwhile. */
struct config *config_hold(struct config *config);
void config_release(struct config *config);

/* The first bench for a NULL name. */
const struct bench *config_bench(const struct config *config, const char *name, struct err *err);
/* A list of option names replaces the set; one of +NAME and -NAME changes it. */
bool config_read_options(const struct node *list, option_set *options, struct err *err);
/* True if the bench's options were most likely meant to add to the defaults, not replace them. */
bool config_explain_options(const struct bench *bench, struct err *explanation);
