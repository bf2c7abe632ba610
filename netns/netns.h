/* Network namespaces, held by descriptor so that the kernel removes them when the process dies.
 * Everywhere a NULL namespace means the one that the process is in. */
#pragma once

#include "base/err.h"

struct netns;

/* Its loopback is up. Without the privilege, `err` says which one is lacking. */
struct netns *netns_new(struct err *err);
void netns_free(struct netns *netns);
int netns_fd(const struct netns *netns);

/* A non-blocking, close-on-exec socket inside the namespace, or -1. */
int netns_socket(const struct netns *netns, int family, int type, int protocol, struct err *err);
/* Moves the calling process in for good: for a child between fork and exec. */
bool netns_enter(const struct netns *netns, struct err *err);
/* Opens a file whose meaning depends on the opener's namespace, such as /dev/net/tun. It is
 * non-blocking and close-on-exec; -1 on failure. */
int netns_open_device(const struct netns *netns, const char *path, struct err *err);
