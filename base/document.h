/* A YAML file as a tree whose nodes know their line. Scalars stay text, so 19.10 and 00101 keep
 * their digits. Every error reads "FILE:LINE: cause". */
#pragma once

#include "base/clock.h"
#include "base/err.h"
#include "base/suggest.h"
#include "base/text.h"

enum { DOCUMENT_MAX_SIZE = 1 << 20 };

enum node_kind { NODE_SCALAR, NODE_LIST, NODE_MAP };

struct node {
    enum node_kind kind;
    const char *file;
    unsigned line;
    const char *key;  /* its name in the map that holds it, else NULL */
    const char *text; /* of a scalar, in UTF-8; "" for an empty value; NULL for the other kinds */
    const struct node *items; /* of a list or map, in the file's order */
    size_t count;
};

struct document;

/* Takes UTF-8, UTF-16 and Windows-1252, with any line ends. `name` is copied. */
struct document *document_parse(const char *name, struct span bytes, struct err *err);
void document_free(struct document *document);
/* Always a map. */
const struct node *document_root(const struct document *document);

bool node_fail(const struct node *node, struct err *err, const char *format, ...) PRINTF_LIKE(3, 4);
/* NULL if `map` is NULL, is no map or lacks the key. */
const struct node *node_get(const struct node *map, const char *key);
/* Refuses all but a map with keys from the NULL-terminated list, and names the nearest one. */
bool node_check_keys(const struct node *map, const char *const *keys, struct err *err);
/* Refuses a root whose `format` is missing or is not from 1 to `newest`. */
bool node_check_format(const struct node *root, unsigned newest, struct err *err);
/* A scalar counts as a list of one, and NULL or an empty value as a list of none. */
size_t node_length(const struct node *list);
const struct node *node_at(const struct node *list, size_t index);

/* Each of these leaves its result alone, and succeeds, if `node` is NULL. */
bool node_text(const struct node *node, const char **text, struct err *err);
bool node_bool(const struct node *node, bool *value, struct err *err);
bool node_number(const struct node *node, uint64_t min, uint64_t max, uint64_t *number,
                 struct err *err);
bool node_real(const struct node *node, double min, double max, double *number, struct err *err);
bool node_duration(const struct node *node, usec_t *duration, struct err *err);
/* The place of the value among the names. An error names the nearest one. */
bool node_choice(const struct node *node, const char *const *names, size_t count, int *index,
                 struct err *err);

/* A number and a unit (ms, s, min or h), at most 30 days: "1.5s". */
bool parse_duration(const char *string, usec_t *duration);
