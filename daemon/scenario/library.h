/* The cases that can be named by id: the shipped ones and the site's own. */
#pragma once

#include "scenario/scenario.h"

#include <jansson.h>

struct library_entry {
    char *id, *title, *path;
    struct text bytes;
    bool is_shipped;
    char *problem; /* why it cannot be used, or NULL */
};

struct library {
    char *shipped, *site;          /* the two folders */
    struct library_entry *entries; /* in natural order */
    size_t count;
};

/* Found from the program's own path. The caller frees it. */
char *library_shipped_folder(void);
/* Never NULL. A broken file spoils only its own entry. */
struct library *library_open(const char *site_folder);
void library_free(struct library *library);

/* An error names the nearest id. */
const struct library_entry *library_find(const struct library *library, const char *id,
                                         struct err *err);
struct scenario *library_load(const struct library *library, const struct library_entry *entry,
                              struct err *err);
/* The procedures of a case from elsewhere are looked for beside `path`, unless that is NULL, and
 * then in the library. */
struct scenario *library_load_own(const struct library *library, const char *name, const char *path,
                                  struct span bytes, struct err *err);
/* For a daemon's client, which sends what lies beside its case as {PATH: TEXT}, or NULL. */
struct scenario *library_load_sent(const struct library *library, const char *name,
                                   struct span bytes, const json_t *beside, struct err *err);
bool library_validate(const struct library *library, const char *path, struct span bytes,
                      struct err *err);
/* [{id, title, site, problem}] */
json_t *library_list(const struct library *library);

/* Whether a word of the command line names a file, or standard input, rather than cases. */
bool names_a_file(const char *word);
