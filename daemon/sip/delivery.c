#include "sip/delivery.h"

#include "sip/stream.h"

#include <errno.h>
#include <linux/sockios.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>

static struct failure *add_failure(struct failures *failures, const struct flow *flow,
                                   struct span bytes)
{
    struct failure *failure = alloc_zeroed(sizeof *failure + bytes.size);
    failure->flow = *flow;
    failure->is_certain = true;
    failure->size = bytes.size;
    memcpy(failure->bytes, bytes.data, bytes.size);
    *(failures->first ? &failures->last->next : &failures->first) = failure;
    return failures->last = failure;
}

void failures_add_datagram(struct failures *failures, const struct flow *flow, struct span bytes,
                           int error)
{
    struct failure *failure = add_failure(failures, flow, bytes);
    snprintf(failure->cause, sizeof failure->cause, "it could not leave the rig (%s)",
             strerror(error));
}

struct failure *failures_take(struct failures *failures)
{
    struct failure *failure = failures->first;
    failures->first = failure ? failure->next : NULL;
    return failure;
}

/* Drops the messages that have arrived whole. */
static void confirm(struct delivery *delivery, int fd, size_t unsent)
{
    struct text *unconfirmed = &delivery->unconfirmed;
    int queued = 0;
    if (!unconfirmed->size || !delivery->was_established || ioctl(fd, SIOCOUTQ, &queued) != 0)
        return;
    struct span rest = text_span(unconfirmed);
    const size_t outstanding = unsent + (size_t)queued;
    while (outstanding && rest.size) {
        const struct frame frame = stream_next_frame(rest);
        if (frame.kind == FRAME_PARTIAL || frame.kind == FRAME_BROKEN ||
            rest.size - frame.size < outstanding)
            break;
        rest = (struct span){rest.data + frame.size, rest.size - frame.size};
    }
    unconfirmed->size = outstanding ? rest.size : 0;
    memmove(unconfirmed->data, rest.data, unconfirmed->size);
}

void delivery_add(struct delivery *delivery, int fd, size_t unsent, struct span bytes)
{
    confirm(delivery, fd, unsent);
    text_add(&delivery->unconfirmed, bytes.data, bytes.size);
}

static void describe(struct failure *failure, bool was_established, int error)
{
    const char *cause = NULL;
    if (error == ETIMEDOUT)
        cause = was_established ? "TCP repeated it and got no acknowledgement"
                                : "the TCP connection got no answer to its SYN";
    else if (error == ECONNREFUSED)
        cause = "the TCP connection was refused";
    else if (!error || error == ECONNRESET || error == EPIPE)
        cause = "the TCP connection was closed before it was acknowledged";
    if (cause)
        string_copy(failure->cause, sizeof failure->cause, cause);
    else
        snprintf(failure->cause, sizeof failure->cause, "the TCP connection failed (%s)",
                 strerror(error));
    /* A peer may read a message and close before its delayed acknowledgement is due. */
    failure->is_certain = !was_established || error == ETIMEDOUT;
}

void delivery_fail(struct delivery *delivery, int fd, size_t unsent, int error,
                   const struct flow *flow, struct failures *failures)
{
    confirm(delivery, fd, unsent);
    for (struct span rest = text_span(&delivery->unconfirmed); rest.size;) {
        const struct frame frame = stream_next_frame(rest);
        if (frame.kind == FRAME_PARTIAL || frame.kind == FRAME_BROKEN)
            break;
        if (frame.kind == FRAME_MESSAGE)
            describe(add_failure(failures, flow, (struct span){rest.data, frame.size}),
                     delivery->was_established, error);
        rest = (struct span){rest.data + frame.size, rest.size - frame.size};
    }
    text_clear(&delivery->unconfirmed);
}

void delivery_free(struct delivery *delivery)
{
    text_free(&delivery->unconfirmed);
}

static struct tcp_info info_of(int fd)
{
    struct tcp_info info = {0};
    getsockopt(fd, IPPROTO_TCP, TCP_INFO, &info, &(socklen_t){sizeof info});
    return info;
}

bool delivery_is_connecting(int fd)
{
    return info_of(fd).tcpi_state == TCP_SYN_SENT;
}

bool delivery_is_stuck(int fd)
{
    /* In a fast run a deadline passes before the kernel repeats its SYN, which takes a second. */
    enum { SLOWEST_HANDSHAKE_MS = 200 };
    const struct tcp_info info = info_of(fd);
    return info.tcpi_retransmits ||
           (info.tcpi_state == TCP_SYN_SENT && info.tcpi_last_data_sent > SLOWEST_HANDSHAKE_MS);
}
