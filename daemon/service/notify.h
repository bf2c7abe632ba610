/* systemd's notification protocol. Without NOTIFY_SOCKET it does nothing. */
#pragma once

#include "base/clock.h"

struct notifier;

/* Takes its variables out of the environment, and keeps the watchdog fed from the loop. */
struct notifier *notifier_open(struct event_base *loop);
void notifier_close(struct notifier *notifier);
void notifier_send(const struct notifier *notifier, const char *state);
/* Follow it with READY=1. */
void notifier_reloading(const struct notifier *notifier);
