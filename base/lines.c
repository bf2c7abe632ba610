#include "base/lines.h"

#include "base/alloc.h"

#include <errno.h>
#include <event2/event.h>
#include <poll.h>
#include <string.h>
#include <sys/epoll.h>
#include <unistd.h>

enum { PIPE_CAPACITY = 65536 };

struct lines {
    int fd; /* -1 after its end */
    struct event *event;
    bool can_wait, is_paused, has_ended;
    const struct lines_handlers *handlers;
    void *context;
    size_t size;
    char held[LINES_MAX_LENGTH + 1];
};

/* Files and /dev/null are always ready, and epoll refuses them. */
static bool can_wait_for(int fd)
{
    const int probe = epoll_create1(EPOLL_CLOEXEC);
    const bool refused =
        epoll_ctl(probe, EPOLL_CTL_ADD, fd, &(struct epoll_event){0}) != 0 && errno == EPERM;
    if (probe >= 0)
        close(probe);
    return !refused;
}

static void hand_over(struct lines *lines)
{
    size_t start = 0;
    while (!lines->is_paused && start < lines->size) {
        char *line = lines->held + start, *end = memchr(line, '\n', lines->size - start);
        if (!end && lines->fd >= 0 && lines->size - start < LINES_MAX_LENGTH)
            break;
        start = end ? (size_t)(end + 1 - lines->held) : lines->size;
        end = end ? end : lines->held + lines->size;
        while (end > line && end[-1] == '\r')
            end--;
        *end = '\0';
        lines->handlers->line(lines->context, line);
    }
    lines->size -= start;
    memmove(lines->held, lines->held + start, lines->size);
    lines->held[lines->size] = '\0';
}

static void close_source(struct lines *lines)
{
    event_del(lines->event);
    if (lines->fd >= 0)
        close(lines->fd);
    lines->fd = -1;
}

/* Polls first, since standard input is shared with others and must stay blocking. */
static bool read_some(struct lines *lines)
{
    if (lines->fd < 0 || lines->is_paused || poll(&(struct pollfd){lines->fd, POLLIN, 0}, 1, 0) < 1)
        return false;
    const ssize_t got = read(lines->fd, lines->held + lines->size, LINES_MAX_LENGTH - lines->size);
    if (got > 0)
        lines->size += (size_t)got;
    else if (got == 0 || (errno != EAGAIN && errno != EINTR))
        close_source(lines);
    hand_over(lines);
    return got > 0;
}

static void on_ready(evutil_socket_t fd, short what, void *context)
{
    (void)fd, (void)what;
    struct lines *lines = context;
    hand_over(lines);
    if (read_some(lines) && lines->size && lines->handlers->unfinished)
        lines->handlers->unfinished(lines->context, lines->held);
    if (lines->is_paused)
        return;
    if (lines->fd >= 0 && !lines->can_wait)
        event_add(lines->event, &(struct timeval){0});
    if (lines->fd < 0 && !lines->has_ended && lines->handlers->ended) {
        lines->has_ended = true;
        lines->handlers->ended(lines->context);
    }
}

struct lines *lines_open(struct event_base *loop, int fd, const struct lines_handlers *handlers,
                         void *context)
{
    struct lines *lines = NEW(struct lines);
    lines->fd = fd;
    lines->can_wait = can_wait_for(fd);
    lines->handlers = handlers;
    lines->context = context;
    lines->event = lines->can_wait ? event_new(loop, fd, EV_READ | EV_PERSIST, on_ready, lines)
                                   : evtimer_new(loop, on_ready, lines);
    lines_pause(lines, false);
    return lines;
}

void lines_free(struct lines *lines)
{
    if (!lines)
        return;
    close_source(lines);
    event_free(lines->event);
    free(lines);
}

void lines_pause(struct lines *lines, bool paused)
{
    lines->is_paused = paused;
    if (paused) {
        event_del(lines->event);
        return;
    }
    if (lines->fd >= 0 && lines->can_wait)
        event_add(lines->event, NULL);
    event_active(lines->event, EV_READ, 0);
}

void lines_drain(struct lines *lines)
{
    for (int turns = 2 * PIPE_CAPACITY / LINES_MAX_LENGTH; turns && read_some(lines);)
        turns--;
}
