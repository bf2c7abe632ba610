#include "base/clock.h"

#include "base/alloc.h"

#include <event2/event.h>
#include <time.h>

TAILQ_HEAD(timer_list, timer);

struct clock {
    struct event_base *loop; /* NULL for a manual clock */
    struct event *alarm;
    struct timer_list timers; /* soonest first */
    unsigned speed;
    usec_t origin;
    usec_t epoch;
    usec_t manual_time;
};

static usec_t read_system(clockid_t which)
{
    struct timespec now;
    clock_gettime(which, &now);
    return now.tv_sec * SECOND + now.tv_nsec / 1000;
}

static void set_alarm(struct clock *clock)
{
    const struct timer *first = TAILQ_FIRST(&clock->timers);
    if (!clock->loop || !first)
        return;
    const usec_t left = first->due - clock_now(clock);
    const usec_t real = left > 0 ? (left + clock->speed - 1) / clock->speed : 0;
    event_base_update_cache_time(clock->loop);
    event_add(clock->alarm, &(struct timeval){real / SECOND, real % SECOND});
}

static void fire_until(struct clock *clock, usec_t time)
{
    struct timer *timer;
    while ((timer = TAILQ_FIRST(&clock->timers)) && timer->due <= time) {
        if (timer->due > clock->manual_time)
            clock->manual_time = timer->due;
        timer_stop(timer);
        timer->fire(timer->context);
    }
}

static void on_alarm(evutil_socket_t fd, short what, void *context)
{
    (void)fd, (void)what;
    fire_until(context, clock_now(context));
    set_alarm(context);
}

struct clock *clock_new_manual(void)
{
    struct clock *clock = NEW(struct clock);
    TAILQ_INIT(&clock->timers);
    clock->speed = 1;
    return clock;
}

struct clock *clock_new(struct event_base *loop, unsigned speed)
{
    struct clock *clock = clock_new_manual();
    clock->loop = loop;
    clock->speed = speed;
    clock->alarm = evtimer_new(loop, on_alarm, clock);
    clock->origin = read_system(CLOCK_MONOTONIC);
    clock->epoch = read_system(CLOCK_REALTIME);
    return clock;
}

void clock_free(struct clock *clock)
{
    if (!clock)
        return;
    while (!TAILQ_EMPTY(&clock->timers))
        timer_stop(TAILQ_FIRST(&clock->timers));
    if (clock->alarm)
        event_free(clock->alarm);
    free(clock);
}

usec_t clock_now(const struct clock *clock)
{
    if (!clock->loop)
        return clock->manual_time;
    return (read_system(CLOCK_MONOTONIC) - clock->origin) * clock->speed;
}

unsigned clock_speed(const struct clock *clock)
{
    return clock->speed;
}

struct event_base *clock_loop(const struct clock *clock)
{
    return clock->loop;
}

usec_t clock_epoch(const struct clock *clock)
{
    return clock->epoch;
}

void clock_advance(struct clock *clock, usec_t time)
{
    fire_until(clock, time);
    if (time > clock->manual_time)
        clock->manual_time = time;
}

void timer_start(struct timer *timer, struct clock *clock, usec_t delay, void (*fire)(void *),
                 void *context)
{
    timer_stop(timer);
    timer->clock = clock;
    timer->due = clock_now(clock) + (delay > 0 ? delay : 0);
    timer->fire = fire;
    timer->context = context;
    struct timer *before = TAILQ_LAST(&clock->timers, timer_list);
    while (before && before->due > timer->due)
        before = TAILQ_PREV(before, timer_list, link);
    if (before) {
        TAILQ_INSERT_AFTER(&clock->timers, before, timer, link);
    } else {
        TAILQ_INSERT_HEAD(&clock->timers, timer, link);
        set_alarm(clock);
    }
}

void timer_stop(struct timer *timer)
{
    if (timer->clock)
        TAILQ_REMOVE(&timer->clock->timers, timer, link);
    timer->clock = NULL;
}

bool timer_running(const struct timer *timer)
{
    return timer->clock != NULL;
}

usec_t monotonic_now(void)
{
    return read_system(CLOCK_MONOTONIC);
}

usec_t wall_now(void)
{
    return read_system(CLOCK_REALTIME);
}

double usec_to_seconds(usec_t time)
{
    return (double)time / (double)SECOND;
}
