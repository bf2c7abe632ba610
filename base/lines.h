/* Lines from a pipe, terminal or file, read on the loop. */
#pragma once

#include <stdbool.h>

struct event_base;
struct lines;

enum { LINES_MAX_LENGTH = 4096 };

/* None of these may free the reader. */
struct lines_handlers {
    /* Without its LF or CRLF. A longer line than the limit comes in pieces. */
    void (*line)(void *context, const char *line);
    void (*ended)(void *context); /* may be NULL */
    /* What waits for its line end, such as a prompt. May be NULL. */
    void (*unfinished)(void *context, const char *text);
};

/* Takes `fd`, and closes it when it ends. */
struct lines *lines_open(struct event_base *loop, int fd, const struct lines_handlers *handlers,
                         void *context);
void lines_free(struct lines *lines);
/* While paused, no line is handed over and nothing is read. */
void lines_pause(struct lines *lines, bool paused);
/* Hands over, now, what a pipe holds already. */
void lines_drain(struct lines *lines);
