/* Scenario time and its timers. A live clock follows the monotonic clock, `speed` times faster. A
 * manual one moves only when told: for captures and for tests. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <sys/queue.h>

struct event_base;
struct clock;

typedef int64_t usec_t;
#define MILLISECOND ((usec_t)1000)
#define SECOND ((usec_t)1000000)
#define NEVER ((usec_t)INT64_MAX)

/* Lives inside its owner, zeroed. The owner stops it before it is freed. */
struct timer {
    TAILQ_ENTRY(timer) link;
    struct clock *clock; /* NULL while stopped */
    usec_t due;
    void (*fire)(void *context);
    void *context;
};

struct clock *clock_new(struct event_base *loop, unsigned speed);
struct clock *clock_new_manual(void);
void clock_free(struct clock *clock);

/* Scenario time since the clock was made. */
usec_t clock_now(const struct clock *clock);
unsigned clock_speed(const struct clock *clock);
struct event_base *clock_loop(const struct clock *clock);
/* Real microseconds since 1970 at which the clock read 0. Later steps of the wall clock are lost.
 */
usec_t clock_epoch(const struct clock *clock);
/* Moves a manual clock forward to `time`, firing each timer at its own time. */
void clock_advance(struct clock *clock, usec_t time);

/* Restarts the timer if it is running. `fire` is never called from inside this function. */
void timer_start(struct timer *timer, struct clock *clock, usec_t delay, void (*fire)(void *),
                 void *context);
void timer_stop(struct timer *timer);
bool timer_running(const struct timer *timer);

/* Real time, from some fixed moment. */
usec_t monotonic_now(void);
/* Real microseconds since 1970. */
usec_t wall_now(void);
double usec_to_seconds(usec_t time);
