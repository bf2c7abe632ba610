/* SIGINT, SIGTERM and SIGHUP, delivered on the loop. */
#pragma once

struct event_base;
struct signals;

struct signals *signals_watch(struct event_base *loop, void (*caught)(void *context, int number),
                              void *context);
void signals_free(struct signals *signals);
