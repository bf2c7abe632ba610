#include "ue/bearer.h"

#include <event2/event.h>
#include <libmnl/libmnl.h>
#include <linux/rtnetlink.h>
#include <string.h>

enum { BUFFER_SIZE = 8192 };

/* Real time. The kernel announces an address a moment before it can be used. */
static const usec_t settling_time = 10 * MILLISECOND;

struct bearer_watch {
    struct clock *clock;
    struct bearer_handlers handlers;
    struct mnl_socket *socket;
    struct event *readable;
    struct addr address;
    unsigned bare_link; /* the interface that has lost the address, or 0 */
    struct timer settled;
};

static void on_settled(void *context);

static void settle(struct bearer_watch *watch)
{
    timer_start(&watch->settled, watch->clock, settling_time * clock_speed(watch->clock),
                on_settled, watch);
}

static void on_settled(void *context)
{
    struct bearer_watch *watch = context;
    if (!watch->handlers.is_back(watch->handlers.context, &watch->address))
        settle(watch);
}

static int read_address(const struct nlattr *attribute, void *context)
{
    struct addr *address = context;
    if (mnl_attr_get_type(attribute) == IFA_ADDRESS &&
        mnl_attr_get_payload_len(attribute) == addr_size(address))
        memcpy(address->bytes, mnl_attr_get_payload(attribute), addr_size(address));
    return MNL_CB_OK;
}

static int take_change(const struct nlmsghdr *message, void *context)
{
    struct bearer_watch *watch = context;
    const struct ifaddrmsg *header = mnl_nlmsg_get_payload(message);
    struct addr address = {.version = watch->address.version};
    mnl_attr_parse(message, sizeof *header, read_address, &address);
    if (message->nlmsg_type == RTM_DELADDR && addr_same_ip(&address, &watch->address)) {
        watch->bare_link = header->ifa_index;
        timer_stop(&watch->settled);
        watch->handlers.lost(watch->handlers.context);
    } else if (message->nlmsg_type == RTM_NEWADDR && header->ifa_index == watch->bare_link &&
               header->ifa_scope == RT_SCOPE_UNIVERSE) {
        watch->bare_link = 0;
        watch->address = address;
        settle(watch);
    }
    return MNL_CB_OK;
}

void bearer_watch_poll(struct bearer_watch *watch)
{
    _Alignas(struct nlmsghdr) char buffer[BUFFER_SIZE];
    for (ssize_t size; (size = mnl_socket_recvfrom(watch->socket, buffer, sizeof buffer)) > 0;)
        mnl_cb_run(buffer, (size_t)size, 0, 0, take_change, watch);
}

static void on_readable(evutil_socket_t fd, short what, void *context)
{
    (void)fd, (void)what;
    bearer_watch_poll(context);
}

struct bearer_watch *bearer_watch_open(struct clock *clock, const struct addr *address,
                                       const struct bearer_handlers *handlers, struct err *err)
{
    struct bearer_watch *watch = NEW(struct bearer_watch);
    *watch = (struct bearer_watch){.clock = clock, .handlers = *handlers, .address = *address};
    watch->socket = mnl_socket_open2(NETLINK_ROUTE, SOCK_NONBLOCK | SOCK_CLOEXEC);
    const unsigned group = address->version == 6 ? RTMGRP_IPV6_IFADDR : RTMGRP_IPV4_IFADDR;
    if (!watch->socket || mnl_socket_bind(watch->socket, group, MNL_SOCKET_AUTOPID) != 0) {
        fail_errno(err, "cannot follow the addresses");
        bearer_watch_close(watch);
        return NULL;
    }
    watch->readable = event_new(clock_loop(clock), mnl_socket_get_fd(watch->socket),
                                EV_READ | EV_PERSIST, on_readable, watch);
    event_add(watch->readable, NULL);
    return watch;
}

void bearer_watch_close(struct bearer_watch *watch)
{
    if (!watch)
        return;
    timer_stop(&watch->settled);
    if (watch->readable)
        event_free(watch->readable);
    if (watch->socket)
        mnl_socket_close(watch->socket);
    free(watch);
}
