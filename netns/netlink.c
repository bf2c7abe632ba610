#include "netns/netlink.h"

#include <errno.h>
#include <stdalign.h>
#include <string.h>
#include <unistd.h>

enum { REQUEST_CAPACITY = 1024, ANSWER_CAPACITY = 32768 };

struct netlink {
    struct mnl_socket *socket;
    uint32_t sequence;
};

struct exchange {
    mnl_cb_t on_reply;
    void *context;
    const char *explanation; /* the kernel's own, inside its answer */
};

struct netlink *netlink_open(const struct netns *netns, int protocol, struct err *err)
{
    const int fd = netns_socket(netns, AF_NETLINK, SOCK_RAW, protocol, err);
    if (fd < 0)
        return NULL;
    struct mnl_socket *socket = mnl_socket_fdopen(fd);
    if (!socket) {
        fail_errno(err, "cannot use a netlink socket");
        close(fd);
        return NULL;
    }
    /* Refusals then explain themselves, and do not repeat a request that may hold keys. */
    int on = 1;
    mnl_socket_setsockopt(socket, NETLINK_EXT_ACK, &on, sizeof on);
    mnl_socket_setsockopt(socket, NETLINK_CAP_ACK, &on, sizeof on);
    struct netlink *netlink = NEW(struct netlink);
    netlink->socket = socket;
    return netlink;
}

void netlink_close(struct netlink *netlink)
{
    if (!netlink)
        return;
    mnl_socket_close(netlink->socket);
    free(netlink);
}

int netlink_fd(const struct netlink *netlink)
{
    return mnl_socket_get_fd(netlink->socket);
}

struct nlmsghdr *netlink_begin(uint16_t type, uint16_t flags, const void *header, size_t size)
{
    static alignas(struct nlmsghdr) char buffer[REQUEST_CAPACITY];
    memset(buffer, 0, sizeof buffer);
    struct nlmsghdr *request = mnl_nlmsg_put_header(buffer);
    request->nlmsg_type = type;
    request->nlmsg_flags = flags;
    memcpy(mnl_nlmsg_put_extra_header(request, size), header, size);
    return request;
}

const struct nlattr *netlink_attribute(const struct nlmsghdr *message, size_t header_size,
                                       uint16_t type)
{
    const char *end = mnl_nlmsg_get_payload_tail(message);
    for (const struct nlattr *attribute = mnl_nlmsg_get_payload_offset(message, header_size);
         mnl_attr_ok(attribute, (int)(end - (const char *)attribute));
         attribute = mnl_attr_next(attribute))
        if (mnl_attr_get_type(attribute) == type)
            return attribute;
    return NULL;
}

static int on_data(const struct nlmsghdr *message, void *context)
{
    const struct exchange *exchange = context;
    return exchange->on_reply ? exchange->on_reply(message, exchange->context) : MNL_CB_OK;
}

static int on_acknowledgement(const struct nlmsghdr *message, void *context)
{
    struct exchange *exchange = context;
    const struct nlmsgerr *result = mnl_nlmsg_get_payload(message);
    if (!result->error)
        return MNL_CB_STOP;
    const struct nlattr *words = message->nlmsg_flags & NLM_F_CAPPED
                                     ? netlink_attribute(message, sizeof *result, NLMSGERR_ATTR_MSG)
                                     : NULL;
    exchange->explanation = words ? mnl_attr_get_str(words) : NULL;
    errno = -result->error;
    return MNL_CB_ERROR;
}

static int read_answer(const struct netlink *netlink, struct exchange *exchange)
{
    static alignas(struct nlmsghdr) char answer[ANSWER_CAPACITY];
    mnl_cb_t controls[] = {[NLMSG_ERROR] = on_acknowledgement};
    int status = MNL_CB_OK;
    while (status == MNL_CB_OK) {
        const ssize_t size = mnl_socket_recvfrom(netlink->socket, answer, sizeof answer);
        status = size < 0 ? MNL_CB_ERROR
                          : mnl_cb_run2(answer, (size_t)size, netlink->sequence, 0, on_data,
                                        exchange, controls, COUNT(controls));
    }
    return status;
}

bool netlink_query(struct netlink *netlink, struct nlmsghdr *request, mnl_cb_t on_reply,
                   void *context, struct err *err)
{
    struct exchange exchange = {on_reply, context, NULL};
    request->nlmsg_flags |= NLM_F_REQUEST | NLM_F_ACK;
    request->nlmsg_seq = ++netlink->sequence;
    if (mnl_socket_sendto(netlink->socket, request, request->nlmsg_len) >= 0 &&
        read_answer(netlink, &exchange) == MNL_CB_STOP)
        return true;
    if (errno == EPERM)
        return fail(err, "CAP_NET_ADMIN is lacking");
    return fail(err, "%s", exchange.explanation ? exchange.explanation : strerror(errno));
}

bool netlink_request(struct netlink *netlink, struct nlmsghdr *request, struct err *err)
{
    return netlink_query(netlink, request, NULL, NULL, err);
}
