#include "netns/netns.h"

#include <errno.h>
#include <fcntl.h>
#include <net/if.h>
#include <sched.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

struct netns {
    int fd;
};

static int open_current(struct err *err)
{
    const int fd = open("/proc/self/ns/net", O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        fail_errno(err, "cannot open /proc/self/ns/net");
    return fd;
}

static bool fail_for(const char *capability, const char *action, struct err *err)
{
    if (errno == EPERM)
        return fail(err, "cannot %s without %s: run as root, or in a container add that capability",
                    action, capability);
    return fail_errno(err, "cannot %s", action);
}

/* Going on in a bench's namespace would send one UE's traffic to another. */
static void return_home(int home)
{
    const int cause = errno;
    if (setns(home, CLONE_NEWNET) != 0) {
        perror("sosrig: cannot return to the first network namespace");
        abort();
    }
    close(home);
    errno = cause;
}

/* Gives the descriptor for `return_home`, or -1. */
static int visit(const struct netns *netns, struct err *err)
{
    const int home = open_current(err);
    if (home < 0 || netns_enter(netns, err))
        return home;
    close(home);
    return -1;
}

static bool raise_loopback(struct err *err)
{
    const int fd = netns_socket(NULL, AF_INET, SOCK_DGRAM, 0, err);
    if (fd < 0)
        return false;
    struct ifreq request = {.ifr_name = "lo", .ifr_flags = IFF_UP};
    const bool raised = ioctl(fd, SIOCSIFFLAGS, &request) == 0 ||
                        fail_for("CAP_NET_ADMIN", "set up a network namespace", err);
    close(fd);
    return raised;
}

struct netns *netns_new(struct err *err)
{
    const int home = open_current(err);
    if (home < 0)
        return NULL;
    /* The first call proves that there is a way back, which a user namespace may not have. */
    if (setns(home, CLONE_NEWNET) != 0 || unshare(CLONE_NEWNET) != 0) {
        fail_for("CAP_SYS_ADMIN", "make a network namespace", err);
        close(home);
        return NULL;
    }
    const int fd = raise_loopback(err) ? open_current(err) : -1;
    return_home(home);
    if (fd < 0)
        return NULL;
    struct netns *netns = NEW(struct netns);
    netns->fd = fd;
    return netns;
}

void netns_free(struct netns *netns)
{
    if (!netns)
        return;
    close(netns->fd);
    free(netns);
}

int netns_fd(const struct netns *netns)
{
    return netns ? netns->fd : -1;
}

int netns_socket(const struct netns *netns, int family, int type, int protocol, struct err *err)
{
    const int home = netns ? visit(netns, err) : -1;
    if (netns && home < 0)
        return -1;
    const int fd = socket(family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, protocol);
    if (fd < 0)
        fail_for("CAP_NET_RAW", "open a socket", err);
    if (netns)
        return_home(home);
    return fd;
}

bool netns_enter(const struct netns *netns, struct err *err)
{
    return !netns || setns(netns->fd, CLONE_NEWNET) == 0 ||
           fail_for("CAP_SYS_ADMIN", "enter a network namespace", err);
}

int netns_open_device(const struct netns *netns, const char *path, struct err *err)
{
    const int home = netns ? visit(netns, err) : -1;
    if (netns && home < 0)
        return -1;
    const int fd = open(path, O_RDWR | O_NONBLOCK | O_CLOEXEC);
    if (fd < 0)
        fail_errno(err, "cannot open %s", path);
    if (netns)
        return_home(home);
    return fd;
}
