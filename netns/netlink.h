/* Requests to the kernel in one namespace. It answers before `send` returns, so nothing waits. */
#pragma once

#include "netns/netns.h"

#include <libmnl/libmnl.h>

struct netlink;

struct netlink *netlink_open(const struct netns *netns, int protocol, struct err *err);
void netlink_close(struct netlink *netlink);
int netlink_fd(const struct netlink *netlink);

/* Starts a request with a copy of its fixed header. It is valid until the next one is started. */
struct nlmsghdr *netlink_begin(uint16_t type, uint16_t flags, const void *header, size_t size);
/* On failure errno is the kernel's, and `err` holds its words without context. */
bool netlink_request(struct netlink *netlink, struct nlmsghdr *request, struct err *err);
/* The same, with `on_reply` called for each message of the answer. */
bool netlink_query(struct netlink *netlink, struct nlmsghdr *request, mnl_cb_t on_reply,
                   void *context, struct err *err);
/* The first attribute of this type after a fixed header of `header_size`, or NULL. */
const struct nlattr *netlink_attribute(const struct nlmsghdr *message, size_t header_size,
                                       uint16_t type);
