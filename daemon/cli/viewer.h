/* The operator's view of a run, here or in the daemon: its events, countdowns and questions. */
#pragma once

#include "cli/screen.h"
#include "run/status.h"

struct event_base;
struct viewer;

/* Whose run it is. In the daemon, someone else can answer what standard input cannot. */
enum seat { SEAT_LOCAL, SEAT_OWNER, SEAT_VISITOR };

struct viewer_handlers {
    void (*answer)(void *context, unsigned question, bool yes);
    /* A line for the UE of `serve`. */
    void (*act)(void *context, const char *action);
    /* The operator said `quit` to `serve`. */
    void (*quit)(void *context);
    /* Nobody reads standard output any more. May be NULL. */
    void (*deserted)(void *context);
    enum seat seat;
};

struct viewer *viewer_open(struct event_base *loop, const struct viewer_handlers *handlers,
                           void *context);
void viewer_close(struct viewer *viewer);

/* Any event but `finished`. */
void viewer_show(struct viewer *viewer, const json_t *event);
/* Empties `text`. */
void viewer_put(struct viewer *viewer, struct text *text);
/* Prints the end of the run, and gives its exit status. `whereabouts` may be NULL. */
enum status viewer_conclude(struct viewer *viewer, const json_t *finished, const char *whereabouts);
