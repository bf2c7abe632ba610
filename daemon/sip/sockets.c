#include "sip/sockets.h"

#include "sip/delivery.h"
#include "sip/detect.h"
#include "sip/stream.h"

#include <errno.h>
#include <event2/event.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <string.h>
#include <unistd.h>

enum channel_kind { CHANNEL_DATAGRAMS, CHANNEL_LISTENER, CHANNEL_CONNECTION };

/* One socket. After it is closed it stays on the list until the loop comes round. */
struct channel {
    LIST_ENTRY(channel) link;
    struct sockets *owner;
    enum channel_kind kind;
    int fd;
    struct flow flow;
    struct event *readable, *writable;
    struct text unread, unsent;
    struct delivery delivery;
};

struct sockets {
    struct clock *clock;
    const struct netns *netns;
    struct sockets_handlers handlers;
    void *context;
    LIST_HEAD(, channel) channels;
    struct failures failures;
    struct timer sweep, report;
};

static void on_readable(evutil_socket_t fd, short what, void *context);
static void on_writable(evutil_socket_t fd, short what, void *context);

static void sweep_closed(void *context)
{
    struct sockets *sockets = context;
    for (struct channel *channel = LIST_FIRST(&sockets->channels), *next; channel; channel = next) {
        next = LIST_NEXT(channel, link);
        if (channel->fd >= 0)
            continue;
        LIST_REMOVE(channel, link);
        event_free(channel->readable);
        event_free(channel->writable);
        text_free(&channel->unread);
        text_free(&channel->unsent);
        delivery_free(&channel->delivery);
        free(channel);
    }
}

static void channel_close(struct channel *channel)
{
    if (channel->fd < 0)
        return;
    event_del(channel->readable);
    event_del(channel->writable);
    close(channel->fd);
    channel->fd = -1;
    timer_start(&channel->owner->sweep, channel->owner->clock, 0, sweep_closed, channel->owner);
}

static void report_failures(void *context)
{
    struct sockets *sockets = context;
    for (struct failure *failure; (failure = failures_take(&sockets->failures)); free(failure))
        sockets->handlers.undelivered(sockets->context,
                                      (struct span){failure->bytes, failure->size}, &failure->flow,
                                      failure->cause, failure->is_certain);
}

/* With an `error` of 0 the peer closed it. */
static void channel_fail(struct channel *channel, int error)
{
    struct sockets *sockets = channel->owner;
    delivery_fail(&channel->delivery, channel->fd, channel->unsent.size, error, &channel->flow,
                  &sockets->failures);
    timer_start(&sockets->report, sockets->clock, 0, report_failures, sockets);
    channel_close(channel);
}

static struct channel *channel_new(struct sockets *sockets, enum channel_kind kind, int fd,
                                   const struct flow *flow)
{
    struct event_base *loop = clock_loop(sockets->clock);
    struct channel *channel = NEW(struct channel);
    *channel = (struct channel){.owner = sockets, .kind = kind, .fd = fd, .flow = *flow};
    channel->readable = event_new(loop, fd, EV_READ | EV_PERSIST, on_readable, channel);
    channel->writable = event_new(loop, fd, EV_WRITE, on_writable, channel);
    event_add(channel->readable, NULL);
    LIST_INSERT_HEAD(&sockets->channels, channel, link);
    return channel;
}

static struct channel *find_channel(const struct sockets *sockets, enum channel_kind kind,
                                    const struct flow *flow)
{
    struct channel *channel;
    LIST_FOREACH (channel, &sockets->channels, link) {
        const bool same_local = flow->local.port ? addr_equal(&channel->flow.local, &flow->local)
                                                 : addr_same_ip(&channel->flow.local, &flow->local);
        if (channel->fd >= 0 && channel->kind == kind && same_local &&
            (kind != CHANNEL_CONNECTION || addr_equal(&channel->flow.remote, &flow->remote)))
            return channel;
    }
    return NULL;
}

static void notify_noise(const struct channel *channel, const struct flow *flow,
                         const struct incident *junk)
{
    channel->owner->handlers.noise(channel->owner->context, flow, junk);
}

static void flush(struct channel *channel)
{
    struct text *unsent = &channel->unsent;
    const ssize_t wrote = send(channel->fd, unsent->data, unsent->size, MSG_NOSIGNAL);
    if ((wrote < 0 && errno != EAGAIN) || unsent->size > SOCKETS_MAX_UNSENT) {
        channel_fail(channel, wrote < 0 && errno != EAGAIN ? errno : ENOBUFS);
        return;
    }
    if (wrote > 0) {
        channel->delivery.was_established = true;
        unsent->size -= (size_t)wrote;
        memmove(unsent->data, unsent->data + wrote, unsent->size);
    }
    if (unsent->size)
        event_add(channel->writable, NULL);
}

static void queue(struct channel *channel, struct span bytes)
{
    delivery_add(&channel->delivery, channel->fd, channel->unsent.size, bytes);
    text_add(&channel->unsent, bytes.data, bytes.size);
}

static void on_writable(evutil_socket_t fd, short what, void *context)
{
    (void)fd, (void)what;
    flush(context);
}

static void read_datagram(struct channel *channel)
{
    static uint8_t buffer[MESSAGE_MAX_SIZE];
    struct sockaddr_storage from;
    socklen_t from_size = sizeof from;
    const ssize_t got =
        recvfrom(channel->fd, buffer, sizeof buffer, 0, (struct sockaddr *)&from, &from_size);
    if (got < 0)
        return;
    const struct flow flow = {TRANSPORT_UDP, channel->flow.local, addr_from_socket(&from)};
    const struct span datagram = {buffer, (size_t)got};
    if (stream_is_keep_alive(datagram))
        notify_noise(channel, &flow, NULL);
    else
        channel->owner->handlers.frame(channel->owner->context, datagram, &flow);
}

static void deliver_frames(struct channel *channel)
{
    struct span rest = text_span(&channel->unread);
    while (channel->fd >= 0) {
        const struct frame frame = stream_next_frame(rest);
        if (frame.kind == FRAME_PARTIAL)
            break;
        if (frame.kind == FRAME_BROKEN) {
            struct incident incident = {0};
            detect_incident(rest, &incident);
            string_copy(incident.text, sizeof incident.text,
                        "a message over the size limit, or a Content-Length that is no number");
            channel_close(channel);
            notify_noise(channel, &channel->flow, &incident);
        } else if (frame.kind == FRAME_PING) {
            queue(channel, (struct span){(const uint8_t *)"\r\n", 2});
            flush(channel);
            notify_noise(channel, &channel->flow, NULL);
        } else if (frame.kind == FRAME_MESSAGE) {
            channel->owner->handlers.frame(channel->owner->context,
                                           (struct span){rest.data, frame.size}, &channel->flow);
        }
        rest = span_after(rest, frame.size);
    }
    memmove(channel->unread.data, rest.data, rest.size);
    channel->unread.size = rest.size;
}

static void read_stream(struct channel *channel)
{
    char chunk[8192];
    const ssize_t got = recv(channel->fd, chunk, sizeof chunk, 0);
    if (got > 0) {
        text_add(&channel->unread, chunk, (size_t)got);
        deliver_frames(channel);
    } else if (got == 0 || errno != EAGAIN) {
        channel_fail(channel, got ? errno : 0);
    }
}

static void accept_connection(struct channel *listener)
{
    struct sockaddr_storage from;
    socklen_t from_size = sizeof from;
    const int fd =
        accept4(listener->fd, (struct sockaddr *)&from, &from_size, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd < 0)
        return;
    const struct flow flow = {TRANSPORT_TCP, listener->flow.local, addr_from_socket(&from)};
    /* A peer that reset its last connection may be back before that reset was read. */
    sockets_disconnect(listener->owner, &flow);
    struct channel *accepted = channel_new(listener->owner, CHANNEL_CONNECTION, fd, &flow);
    size_t open = 0;
    const struct channel *channel;
    LIST_FOREACH (channel, &listener->owner->channels, link)
        open += channel->fd >= 0 && channel->kind == CHANNEL_CONNECTION;
    if (open > SOCKETS_MAX_CONNECTIONS) {
        channel_close(accepted);
        notify_noise(
            listener, &flow,
            &(struct incident){.kind = INCIDENT_JUNK,
                               .text = "a connection beyond the limit of 64, which was refused"});
    }
}

static void on_readable(evutil_socket_t fd, short what, void *context)
{
    (void)fd, (void)what;
    struct channel *channel = context;
    if (channel->kind == CHANNEL_DATAGRAMS)
        read_datagram(channel);
    else if (channel->kind == CHANNEL_LISTENER)
        accept_connection(channel);
    else
        read_stream(channel);
}

static int bound_socket(const struct sockets *sockets, const struct addr *local, int type,
                        struct err *err)
{
    const int fd = netns_socket(sockets->netns, addr_family(local), type, 0, err);
    if (fd < 0)
        return -1;
    if (type == SOCK_STREAM) {
        /* A protected port both listens and is the source of a connection. */
        const int on = 1;
        setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
        setsockopt(fd, SOL_SOCKET, SO_REUSEPORT, &on, sizeof on);
        setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
        /* Connections, accepted ones too, end with RST. TIME_WAIT would block their fixed ports in
         * the next case, and after kill -9 a lingering one would keep the namespace alive. */
        setsockopt(fd, SOL_SOCKET, SO_LINGER, &(struct linger){1, 0}, sizeof(struct linger));
    } else {
        /* Large datagrams must be fragmented, not refused, by a router with a smaller MTU. */
        const int never = IP_PMTUDISC_DONT;
        setsockopt(fd, IPPROTO_IP, IP_MTU_DISCOVER, &never, sizeof never);
    }
    struct sockaddr_storage address;
    const socklen_t size = addr_to_socket(local, &address);
    if (bind(fd, (struct sockaddr *)&address, size) == 0)
        return fd;
    fail_errno(err, "cannot bind %s", addr_hostport(local).text);
    close(fd);
    return -1;
}

static struct channel *connect_flow(struct sockets *sockets, const struct flow *flow, int *error,
                                    struct err *err)
{
    const int fd = bound_socket(sockets, &flow->local, SOCK_STREAM, err);
    if (fd < 0)
        return NULL;
    struct sockaddr_storage address;
    socklen_t size = addr_to_socket(&flow->remote, &address);
    if (connect(fd, (struct sockaddr *)&address, size) != 0 && errno != EINPROGRESS)
        *error = errno;
    struct flow actual = *flow;
    size = sizeof address;
    if (getsockname(fd, (struct sockaddr *)&address, &size) == 0)
        actual.local.port = addr_from_socket(&address).port;
    return channel_new(sockets, CHANNEL_CONNECTION, fd, &actual);
}

struct sockets *sockets_new(struct clock *clock, const struct netns *netns,
                            const struct sockets_handlers *handlers, void *context)
{
    struct sockets *sockets = NEW(struct sockets);
    *sockets =
        (struct sockets){.clock = clock, .netns = netns, .handlers = *handlers, .context = context};
    return sockets;
}

void sockets_free(struct sockets *sockets)
{
    if (!sockets)
        return;
    struct channel *channel;
    LIST_FOREACH (channel, &sockets->channels, link)
        channel_close(channel);
    sweep_closed(sockets);
    timer_stop(&sockets->sweep);
    timer_stop(&sockets->report);
    for (struct failure *failure; (failure = failures_take(&sockets->failures));)
        free(failure);
    free(sockets);
}

bool sockets_listen(struct sockets *sockets, const struct addr *local, struct err *err)
{
    const struct flow flow = {.local = *local};
    if (find_channel(sockets, CHANNEL_DATAGRAMS, &flow))
        return true;
    const int udp = bound_socket(sockets, local, SOCK_DGRAM, err);
    if (udp < 0)
        return false;
    channel_new(sockets, CHANNEL_DATAGRAMS, udp, &flow);
    const int tcp = bound_socket(sockets, local, SOCK_STREAM, err);
    if (tcp >= 0) {
        channel_new(sockets, CHANNEL_LISTENER, tcp, &flow);
        if (listen(tcp, SOCKETS_MAX_CONNECTIONS) == 0)
            return true;
        fail_errno(err, "cannot listen on %s", addr_hostport(local).text);
    }
    sockets_close_port(sockets, local);
    return false;
}

void sockets_close_port(struct sockets *sockets, const struct addr *local)
{
    struct channel *channel;
    LIST_FOREACH (channel, &sockets->channels, link)
        if (addr_equal(&channel->flow.local, local))
            channel_close(channel);
}

void sockets_disconnect(struct sockets *sockets, const struct flow *flow)
{
    struct channel *channel = find_channel(sockets, CHANNEL_CONNECTION, flow);
    if (channel)
        channel_close(channel);
}

bool sockets_is_connected(const struct sockets *sockets, const struct flow *flow)
{
    return find_channel(sockets, CHANNEL_CONNECTION, flow) != NULL;
}

void sockets_give_up_connecting(struct sockets *sockets, const struct flow *flow)
{
    struct channel *channel = find_channel(sockets, CHANNEL_CONNECTION, flow);
    if (channel && delivery_is_connecting(channel->fd))
        channel_fail(channel, ETIMEDOUT);
}

void sockets_check_delivery(struct sockets *sockets)
{
    struct channel *channel;
    LIST_FOREACH (channel, &sockets->channels, link)
        if (channel->fd >= 0 && channel->kind == CHANNEL_CONNECTION &&
            delivery_is_stuck(channel->fd))
            channel_fail(channel, ETIMEDOUT);
    report_failures(sockets);
}

bool sockets_send(struct sockets *sockets, const struct flow *flow, struct span bytes,
                  struct err *err)
{
    if (flow->transport == TRANSPORT_TCP) {
        struct channel *channel = find_channel(sockets, CHANNEL_CONNECTION, flow);
        int error = 0;
        if (!channel && !(channel = connect_flow(sockets, flow, &error, err)))
            return false;
        queue(channel, bytes);
        if (error)
            channel_fail(channel, error);
        else
            flush(channel);
        return true;
    }
    const struct channel *channel = find_channel(sockets, CHANNEL_DATAGRAMS, flow);
    if (!channel)
        return fail(err, "port %s is not open", addr_hostport(&flow->local).text);
    struct sockaddr_storage address;
    const socklen_t size = addr_to_socket(&flow->remote, &address);
    /* A full buffer is a loss like any other, which the transaction repairs. */
    if (sendto(channel->fd, bytes.data, bytes.size, 0, (struct sockaddr *)&address, size) < 0 &&
        errno != EAGAIN && errno != ENOBUFS) {
        failures_add_datagram(&sockets->failures, flow, bytes, errno);
        timer_start(&sockets->report, sockets->clock, 0, report_failures, sockets);
    }
    return true;
}
