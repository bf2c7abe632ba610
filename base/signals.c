#include "base/signals.h"

#include "base/alloc.h"

#include <event2/event.h>
#include <signal.h>

static const int numbers[] = {SIGINT, SIGTERM, SIGHUP};

struct signals {
    struct event *events[COUNT(numbers)];
    void (*caught)(void *context, int number);
    void *context;
};

static void on_signal(evutil_socket_t number, short what, void *context)
{
    (void)what;
    const struct signals *signals = context;
    signals->caught(signals->context, number);
}

struct signals *signals_watch(struct event_base *loop, void (*caught)(void *context, int number),
                              void *context)
{
    struct signals *signals = NEW(struct signals);
    signals->caught = caught;
    signals->context = context;
    for (size_t i = 0; i < COUNT(numbers); i++) {
        struct sigaction inherited;
        sigaction(numbers[i], NULL, &inherited);
        signals->events[i] = evsignal_new(loop, numbers[i], on_signal, signals);
        /* Under nohup, a run is meant to go on. */
        if (numbers[i] != SIGHUP || inherited.sa_handler != SIG_IGN)
            event_add(signals->events[i], NULL);
    }
    return signals;
}

void signals_free(struct signals *signals)
{
    for (size_t i = 0; signals && i < COUNT(numbers); i++)
        event_free(signals->events[i]);
    free(signals);
}
