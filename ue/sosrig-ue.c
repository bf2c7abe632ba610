/* The reference UE: reads driver actions on standard input until that ends. */
#include "base/clock.h"
#include "ue/actions.h"

#include <event2/buffer.h>
#include <event2/event.h>
#include <signal.h>
#include <stdio.h>
#include <unistd.h>

enum { EXIT_USAGE = 2, LONGEST_ACTION = 4096 };

struct console {
    struct event_base *loop;
    struct phone *phone;
    struct evbuffer *unread;
};

static void on_input(evutil_socket_t fd, short what, void *context)
{
    (void)what;
    const struct console *console = context;
    const bool ended = evbuffer_read(console->unread, fd, LONGEST_ACTION) <= 0;
    if (ended)
        evbuffer_add(console->unread, "\n", 1);
    for (char *line; (line = evbuffer_readln(console->unread, NULL, EVBUFFER_EOL_CRLF));
         free(line)) {
        struct err err;
        if (!*line)
            continue;
        struct text details = {0};
        if (phone_act(console->phone, line, &details, &err))
            printf("ok%s\n", text_string(&details));
        else
            printf("error %s\n", err.text);
        fflush(stdout);
        text_free(&details);
    }
    const bool overlong = evbuffer_get_length(console->unread) > LONGEST_ACTION;
    if (overlong)
        printf("error an action is longer than %d bytes\n", LONGEST_ACTION);
    if (ended || overlong)
        event_base_loopbreak(console->loop);
}

static void on_signal(evutil_socket_t number, short what, void *loop)
{
    (void)number, (void)what;
    event_base_loopbreak(loop);
}

static void serve(struct event_base *loop, struct phone *phone)
{
    struct console console = {loop, phone, evbuffer_new()};
    struct event *events[] = {
        event_new(loop, STDIN_FILENO, EV_READ | EV_PERSIST, on_input, &console),
        evsignal_new(loop, SIGINT, on_signal, loop),
        evsignal_new(loop, SIGTERM, on_signal, loop),
    };
    for (size_t i = 0; i < COUNT(events); i++)
        event_add(events[i], NULL);
    event_base_dispatch(loop);
    for (size_t i = 0; i < COUNT(events); i++)
        event_free(events[i]);
    evbuffer_free(console.unread);
}

/* Not epoll, which refuses an input that is a file. */
static struct event_base *new_loop(void)
{
    struct event_config *config = event_config_new();
    event_config_require_features(config, EV_FEATURE_FDS);
    event_config_set_flag(config, EVENT_BASE_FLAG_PRECISE_TIMER);
    struct event_base *loop = event_base_new_with_config(config);
    event_config_free(config);
    return loop;
}

static int run(const struct settings *settings)
{
    struct err err;
    signal(SIGPIPE, SIG_IGN);
    struct event_base *loop = new_loop();
    struct clock *clock = clock_new(loop, settings->speed);
    struct phone *phone = phone_new(settings, clock, &err);
    const int status = phone ? EXIT_SUCCESS : EXIT_FAILURE;
    if (phone)
        serve(loop, phone);
    else
        fprintf(stderr, "sosrig-ue: %s\n", err.text);
    phone_free(phone);
    clock_free(clock);
    event_base_free(loop);
    return status;
}

static void list_faults(void)
{
    for (const struct fault *const *list = fault_lists; *list; list++)
        for (const struct fault *fault = *list; fault->name; fault++)
            printf("%-32s %s\n", fault->name, fault->what);
}

int main(int argc, char **argv)
{
    struct settings settings;
    struct err err;
    switch (settings_read(&settings, argc, argv, &err)) {
    case COMMAND_RUN:
        return run(&settings);
    case COMMAND_HELP:
        fputs(settings_usage, stdout);
        return EXIT_SUCCESS;
    case COMMAND_LIST_FAULTS:
        list_faults();
        return EXIT_SUCCESS;
    default:
        fprintf(stderr, "sosrig-ue: %s\nTry 'sosrig-ue --help'.\n", err.text);
        return EXIT_USAGE;
    }
}
