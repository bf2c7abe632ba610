#include "cli/viewer.h"

#include "base/clock.h"
#include "base/lines.h"
#include "cli/terminal.h"
#include "run/request.h"

#include <fcntl.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

#define TICK (SECOND / 5)
/* Shorter waits would only flicker, or fill a log. */
#define LONG_WAIT (2 * SECOND)

struct wait {
    struct err text;
    char step[64];
    usec_t began, ends; /* `ends` is 0 while there is none */
    bool is_told;
};

struct viewer {
    struct viewer_handlers handlers;
    void *context;
    struct clock *clock;
    struct timer tick;
    struct screen *screen;
    struct text *held; /* with several jobs, each case's output until it ends */
    unsigned cases, started, finished;
    struct wait wait;
    struct lines *input; /* NULL until it is needed */
    unsigned question;   /* the open one, or 0 */
    usec_t asked_at;
    bool needs_yes, is_serving, takes_actions, input_is_terminal, input_has_ended;
};

void viewer_put(struct viewer *viewer, struct text *text)
{
    screen_put(viewer->screen, text);
}

static void say(struct viewer *viewer, enum colour colour, const char *line, const char *end)
{
    struct text out = {0};
    paint(&out, colour, "%s", line);
    text_puts(&out, end);
    viewer_put(viewer, &out);
}

static void show_wait(struct viewer *viewer)
{
    struct wait *wait = &viewer->wait;
    const usec_t now = clock_now(viewer->clock);
    struct err line = {""};
    if (viewer->held && viewer->finished < viewer->cases)
        fail(&line, "%u of %u done, %u running", viewer->finished, viewer->cases,
             viewer->started - viewer->finished);
    else if (now < wait->ends && now - wait->began >= LONG_WAIT)
        fail(&line, "%10s%.0f s left: %s", "", usec_to_seconds(wait->ends - now), wait->text.text);
    if (screen_is_terminal()) {
        screen_status(viewer->screen, line.text);
    } else if (!viewer->held && line.text[0] && !wait->is_told && wait->ends - now >= SECOND) {
        wait->is_told = true;
        say(viewer, COLOUR_NONE, line.text, "\n");
    }
}

static void on_tick(void *context)
{
    struct viewer *viewer = context;
    timer_start(&viewer->tick, viewer->clock, TICK, on_tick, viewer);
    if (!viewer->question)
        show_wait(viewer);
    if (!screen_flush(viewer->screen) && viewer->handlers.deserted)
        viewer->handlers.deserted(viewer->context);
}

static void listen_if_needed(struct viewer *viewer);

static void answer(struct viewer *viewer, bool yes)
{
    const unsigned question = viewer->question;
    viewer->question = 0;
    listen_if_needed(viewer);
    if (!viewer->input_is_terminal || viewer->input_has_ended)
        say(viewer, COLOUR_NONE, yes ? "yes" : "no", "\n");
    viewer->handlers.answer(viewer->context, question, yes);
}

static void on_line(void *context, const char *line)
{
    struct viewer *viewer = context;
    line += strspn(line, " \t");
    const bool says_yes = string_is_nocase(line, "y") || string_is_nocase(line, "yes");
    const bool says_no = string_is_nocase(line, "n") || string_is_nocase(line, "no");
    if (viewer->question && (says_yes || says_no || viewer->needs_yes || !*line))
        answer(viewer, says_yes || (!*line && !viewer->needs_yes));
    else if (viewer->question)
        say(viewer, COLOUR_BOLD, "Press Enter when it is done, or type no.", " ");
    else if (string_is(line, "quit"))
        viewer->handlers.quit(viewer->context);
    else if (*line)
        viewer->handlers.act(viewer->context, line);
}

/* A dropped SSH connection also ends the input, and must not answer for the operator. Only a run
 * that was started with no input at all is refused its isolation, rather than left to wait. */
static bool silence_means_no(struct viewer *viewer)
{
    if (viewer->handlers.seat != SEAT_OWNER)
        return viewer->handlers.seat == SEAT_LOCAL;
    return viewer->needs_yes && !viewer->input_is_terminal && screen_flush(viewer->screen) &&
           clock_now(viewer->clock) - viewer->asked_at < SECOND;
}

static void on_input_ended(void *context)
{
    struct viewer *viewer = context;
    viewer->input_has_ended = true;
    if (viewer->question && silence_means_no(viewer))
        answer(viewer, false);
    else if (viewer->question)
        say(viewer, COLOUR_NONE, "(no input here: answer through `sosrig attach`)", "\n");
}

/* Otherwise standard input is left to whoever shares it. */
static void listen_if_needed(struct viewer *viewer)
{
    static const struct lines_handlers handlers = {on_line, on_input_ended, NULL};
    const bool is_needed = viewer->question || viewer->takes_actions;
    if (is_needed && !viewer->input)
        viewer->input = lines_open(clock_loop(viewer->clock),
                                   fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0), &handlers, viewer);
    if (viewer->input)
        lines_pause(viewer->input, !is_needed);
}

static void show_question(struct viewer *viewer, const json_t *event)
{
    viewer->question = field_count(event, "question");
    viewer->asked_at = clock_now(viewer->clock);
    viewer->needs_yes = json_is_true(json_object_get(event, "confirm"));
    /* A key that was pressed too early answers nothing. */
    if (viewer->input_is_terminal && tcgetpgrp(STDIN_FILENO) == getpgrp())
        tcflush(STDIN_FILENO, TCIFLUSH);
    say(viewer, COLOUR_YELLOW, "? ", "");
    say(viewer, COLOUR_BOLD, field_string(event, "text"),
        viewer->needs_yes ? " [yes/no] " : " [Enter when done, or no] ");
    if (viewer->input_has_ended)
        on_input_ended(viewer);
    else
        listen_if_needed(viewer);
}

static void close_question(struct viewer *viewer, const json_t *event)
{
    if (viewer->question != field_count(event, "question"))
        return;
    viewer->question = 0;
    listen_if_needed(viewer);
    say(viewer, COLOUR_FAINT, "(no longer asked)", "\n");
}

static void show_start(struct viewer *viewer, const json_t *event)
{
    struct text out = {0};
    const unsigned cases = field_count(event, "cases"), speed = field_count(event, "speed");
    if (viewer->cases || cases > MAX_CASES)
        return;
    viewer->cases = cases;
    viewer->is_serving = json_is_true(json_object_get(event, "serve"));
    if (cases > 1 && field_count(event, "jobs") > 1)
        viewer->held = alloc_zeroed(cases * sizeof *viewer->held);
    paint(&out, COLOUR_NONE, "Bench %s, with the %s IPsec back end", field_string(event, "bench"),
          field_string(event, "ipsec"));
    if (speed > 1)
        text_printf(&out, ", at %u times real time", speed);
    text_puts(&out, "\n");
    if (viewer->is_serving)
        text_puts(&out, "Type an action for the UE, such as power-on, dial-emergency or hang-up. "
                        "quit or Ctrl-C ends.\n");
    viewer_put(viewer, &out);
}

static void note_wait(struct viewer *viewer, const json_t *row)
{
    const usec_t now = clock_now(viewer->clock);
    const double seconds = json_number_value(json_object_get(row, "seconds"));
    const char *step = field_string(row, "step");
    viewer->wait = (struct wait){.began = now};
    string_copy(viewer->wait.step, sizeof viewer->wait.step, step);
    viewer->wait.ends = seconds > 0 && seconds < 1e9 ? now + (usec_t)(seconds * SECOND) : 0;
    fail(&viewer->wait.text, "%s%s%s%s", field_string(row, "text"), *step ? " (step " : "", step,
         *step ? ")" : "");
}

static void show_settings(struct text *out, const char *lines)
{
    if (!*lines)
        return;
    text_puts(out, "\nThe UE's messages showed this. Compare it with the maker's declaration, and "
                   "paste it into the bench:\n");
    text_printable(out, lines, strlen(lines), true);
}

static void show_case_event(struct viewer *viewer, const char *kind, const json_t *event)
{
    const unsigned index = field_count(event, "case");
    struct text direct = {0};
    struct text *out = viewer->held && index < viewer->cases ? &viewer->held[index] : &direct;
    const bool ends = string_is(kind, "case-finished");
    if (string_is(kind, "case-started")) {
        viewer->started++;
        viewer->takes_actions = viewer->is_serving;
        listen_if_needed(viewer);
        terminal_heading(out, event);
    } else if (ends) {
        viewer->finished++;
        viewer->wait.ends = 0;
        terminal_verdict(out, event);
        show_settings(out, field_string(event, "shown_settings"));
    } else {
        const json_t *row = json_object_get(event, "row");
        if (viewer->wait.step[0] && string_is(field_string(row, "step"), viewer->wait.step))
            viewer->wait.ends = 0;
        terminal_row(out, kind, row);
    }
    if (out == &direct || ends)
        viewer_put(viewer, out);
}

void viewer_show(struct viewer *viewer, const json_t *event)
{
    const char *kind = field_string(event, "event");
    if (string_is(kind, "started"))
        show_start(viewer, event);
    else if (string_is(kind, "question"))
        show_question(viewer, event);
    else if (string_is(kind, "question-closed"))
        close_question(viewer, event);
    else if (string_is(kind, "wait"))
        note_wait(viewer, json_object_get(event, "row"));
    else
        show_case_event(viewer, kind, event);
}

enum status viewer_conclude(struct viewer *viewer, const json_t *finished, const char *whereabouts)
{
    struct text out = {0};
    screen_status(viewer->screen, "");
    if (json_object_get(finished, "problem"))
        complain(STATUS_TROUBLE, "%s", field_string(finished, "problem"));
    terminal_conclusion(&out, finished, whereabouts);
    viewer_put(viewer, &out);
    return status_of(finished);
}

struct viewer *viewer_open(struct event_base *loop, const struct viewer_handlers *handlers,
                           void *context)
{
    struct viewer *viewer = NEW(struct viewer);
    viewer->handlers = *handlers;
    viewer->context = context;
    viewer->clock = clock_new(loop, 1);
    viewer->screen = screen_open();
    viewer->input_is_terminal = isatty(STDIN_FILENO);
    timer_start(&viewer->tick, viewer->clock, TICK, on_tick, viewer);
    return viewer;
}

void viewer_close(struct viewer *viewer)
{
    if (!viewer)
        return;
    for (unsigned i = 0; viewer->held && i < viewer->cases; i++)
        text_free(&viewer->held[i]);
    free(viewer->held);
    lines_free(viewer->input);
    screen_close(viewer->screen);
    clock_free(viewer->clock);
    free(viewer);
}
