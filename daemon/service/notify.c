#include "service/notify.h"

#include "base/err.h"
#include "base/text.h"

#include <inttypes.h>
#include <stddef.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

struct notifier {
    int fd;
    struct sockaddr_un address;
    socklen_t address_size;
    struct clock *clock;
    struct timer watchdog;
    usec_t period;
};

void notifier_send(const struct notifier *notifier, const char *state)
{
    if (notifier->fd >= 0)
        sendto(notifier->fd, state, strlen(state), MSG_NOSIGNAL,
               (const struct sockaddr *)&notifier->address, notifier->address_size);
}

void notifier_reloading(const struct notifier *notifier)
{
    char *state = alloc_printf("RELOADING=1\nMONOTONIC_USEC=%" PRId64, monotonic_now());
    notifier_send(notifier, state);
    free(state);
}

static void feed(void *context)
{
    struct notifier *notifier = context;
    notifier_send(notifier, "WATCHDOG=1");
    timer_start(&notifier->watchdog, notifier->clock, notifier->period, feed, notifier);
}

static void open_socket(struct notifier *notifier, const char *path)
{
    struct sockaddr_un *address = &notifier->address;
    if (!path || !*path || !string_copy(address->sun_path, sizeof address->sun_path, path))
        return;
    address->sun_family = AF_UNIX;
    if (*path == '@')
        address->sun_path[0] = '\0';
    notifier->address_size = (socklen_t)(offsetof(struct sockaddr_un, sun_path) + strlen(path));
    notifier->fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

struct notifier *notifier_open(struct event_base *loop)
{
    struct notifier *notifier = NEW(struct notifier);
    uint64_t limit = 0, pid = (uint64_t)getpid();
    notifier->fd = -1;
    notifier->clock = clock_new(loop, 1);
    open_socket(notifier, getenv("NOTIFY_SOCKET"));
    parse_number(getenv("WATCHDOG_PID"), INT32_MAX, &pid);
    parse_number(getenv("WATCHDOG_USEC"), INT64_MAX / 2, &limit);
    notifier->period = (usec_t)limit / 3;
    if (notifier->period && pid == (uint64_t)getpid())
        timer_start(&notifier->watchdog, notifier->clock, notifier->period, feed, notifier);
    unsetenv("NOTIFY_SOCKET");
    unsetenv("WATCHDOG_PID");
    unsetenv("WATCHDOG_USEC");
    return notifier;
}

void notifier_close(struct notifier *notifier)
{
    if (!notifier)
        return;
    if (notifier->fd >= 0)
        close(notifier->fd);
    clock_free(notifier->clock);
    free(notifier);
}
