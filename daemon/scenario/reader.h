/* What the files that read a scenario share. */
#pragma once

#include "scenario/script.h"

/* One level of `do`, which gives a procedure's parameters their values. */
struct invocation {
    const struct invocation *caller;
    const struct node *call, *defaults;
};

/* The sequence that is being read. */
struct reader {
    struct scenario *scenario;
    const struct invocation *invocation;
    int last;                     /* its latest step */
    int last_expected, last_sent; /* the requests that a response answers unless it says `to` */
    struct err *err;
    const struct scenario_file *files; /* or NULL */
};

/* What the steps of a list inherit. */
struct scope {
    const char *const *folders;
    bool in_preamble;
    option_set only_if, unless;
    const char *procedure;  /* whose name labels its steps, or NULL */
    const char *first_step; /* the caller's label, from which they are numbered anew, or NULL */
    unsigned depth;
    enum otherwise otherwise;
    const struct node *replacements; /* of procedures by others, or NULL */
    const int *choice;               /* the `one-of` around them, or NULL */
};

bool read_steps(struct reader *reader, const struct node *list, const struct scope *scope);
/* The index of a new, empty step, or NO_STEP past the limit. */
int append_step(struct reader *reader, const struct node *node, const struct scope *scope);
/* The root of a file of this format. The scenario keeps the document. */
const struct node *scenario_add_document(struct scenario *scenario, const char *name,
                                         struct span bytes, struct err *err);
/* Like `node_text`, for an id, a label or a name. */
bool node_name(const struct node *node, const char **name, struct err *err);
bool procedure_check(const struct node *root, struct err *err);
const struct node *procedure_find(const struct reader *reader, const struct node *name,
                                  const char *const *folders);
/* Every "$name" in a step must be a parameter, so that a misspelt one is not taken for text. */
bool reader_check_parameters(const struct reader *reader, const struct node *step);
/* The value of a key with any parameter put in. NULL if it is absent or an empty parameter. */
const struct node *reader_get(const struct reader *reader, const struct node *map, const char *key);
/* The root of the case with that id, from ID.yaml in the first folder that has it. */
const struct node *case_find(const struct reader *reader, const struct node *id,
                             const char *const *folders);
bool reader_options(const struct reader *reader, const struct node *list, option_set *options);
/* Fills in what is particular to the step's kind. */
bool step_read(struct reader *reader, const struct node *node, struct step *step);
/* The keys that a step of this kind may have, NULL-terminated. */
const char *const *step_keys(enum step_kind kind);
/* `method` is the step's own, or that of the request which it answers. */
bool outgoing_read(const struct reader *reader, const struct node *node, const char *method,
                   struct step *step);
/* `expect`'s list of header checks. */
bool checks_read(struct reader *reader, const struct node *list, struct step *step);
/* A header name or a method. */
bool is_token(const char *text);
