/* What the commands of one case share: their environment and the log. */
#pragma once

#include "base/text.h"
#include "driver/child.h"
#include "driver/driver.h"

struct shell;

struct shell *shell_open(const struct driver_setup *setup, struct err *err);
/* Ends every command of `shell_run`, with whatever they left running. */
void shell_free(struct shell *shell);

/* For all later commands. A NULL value removes the variable. */
void shell_set(struct shell *shell, const char *name, const char *value);
char *const *shell_environment(const struct shell *shell);
/* One printable line without K or OPc. */
struct err shell_censor(const struct shell *shell, const char *line);
/* Logs a censored line, up to the log's limit. */
void shell_log(struct shell *shell, const char *source, const char *line);

/* Runs a command outside the bench's namespaces and logs what it prints under `source`. `done` gets
 * NULL or why it failed, once, from the loop. It fails if it takes too long, or if it prints a line
 * that starts with one of the NULL-terminated `complaints`, which may be NULL. */
struct shell_command {
    const char *source, *command;
    const char *const *complaints;
    void (*done)(void *context, const char *failure);
    void *context;
    struct text *output; /* if given, the first SHELL_MAX_OUTPUT bytes go here and not to the log */
};
enum { SHELL_MAX_OUTPUT = 256 << 10 };
void shell_run(struct shell *shell, const struct shell_command *command);
/* Kills the commands with this context that are not done, and calls nothing. */
void shell_abandon(struct shell *shell, const void *context);

void shell_quote(struct text *out, const char *word);
