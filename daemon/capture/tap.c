#include "capture/tap.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/io_uring.h>
#include <string.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

enum { RECEIVE_BUFFER = 1 << 20 };

int tap_open(const struct netns *netns, unsigned ifindex, struct err *err)
{
    /* With a protocol from the start, bind() would wait for an RCU grace period. */
    const int fd = netns_socket(netns, AF_PACKET, SOCK_DGRAM, 0, err);
    if (fd < 0) {
        fail_within(err, "cannot open a packet tap");
        return -1;
    }
    const int on = 1;
    const int size = RECEIVE_BUFFER;
    const struct sockaddr_ll link = {
        .sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_ALL), .sll_ifindex = (int)ifindex};
    if (setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &size, sizeof size) != 0)
        setsockopt(fd, SOL_SOCKET, SO_RCVBUF, &size, sizeof size);
    if (setsockopt(fd, SOL_SOCKET, SO_TIMESTAMP, &on, sizeof on) == 0 &&
        bind(fd, (const struct sockaddr *)&link, sizeof link) == 0)
        return fd;
    fail_errno(err, "cannot bind a packet tap");
    close(fd);
    return -1;
}

/* Whoever drops the last reference to a packet socket waits for an RCU grace period, and every
 * bench's timers would wait too. An io_uring is torn down by a kernel worker, so one is made just
 * to hold that reference. Where io_uring is forbidden, this is a plain close(). */
void tap_close(int fd)
{
    struct io_uring_params params = {0};
    const int ring = (int)syscall(SYS_io_uring_setup, 1, &params);
    if (ring >= 0)
        syscall(SYS_io_uring_register, ring, IORING_REGISTER_FILES, &fd, 1);
    close(fd);
    if (ring >= 0)
        close(ring);
}

static usec_t time_of(struct msghdr *header)
{
    const struct cmsghdr *control = CMSG_FIRSTHDR(header);
    struct timeval time;
    if (!control || control->cmsg_level != SOL_SOCKET || control->cmsg_type != SCM_TIMESTAMP)
        return wall_now();
    memcpy(&time, CMSG_DATA(control), sizeof time);
    return time.tv_sec * SECOND + time.tv_usec;
}

static void write_cooked_header(const struct sockaddr_ll *link, uint8_t *out)
{
    store_be16(out, link->sll_pkttype);
    store_be16(out + 2, link->sll_hatype);
    store_be16(out + 4, link->sll_halen);
    memcpy(out + 6, link->sll_addr, sizeof link->sll_addr);
    store_be16(out + 14, ntohs(link->sll_protocol));
}

bool tap_read(int fd, uint8_t buffer[TAP_FRAME_MAX], struct tapped *tapped)
{
    struct sockaddr_ll link = {0};
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct timeval))];
    struct iovec room = {buffer + COOKED_HEADER_SIZE, TAP_FRAME_MAX - COOKED_HEADER_SIZE};
    struct msghdr header = {.msg_name = &link,
                            .msg_namelen = sizeof link,
                            .msg_iov = &room,
                            .msg_iovlen = 1,
                            .msg_control = control,
                            .msg_controllen = sizeof control};
    ssize_t size = recvmsg(fd, &header, 0);
    /* A link that is or was down is reported once, ahead of the packets. */
    if (size < 0 && errno == ENETDOWN)
        size = recvmsg(fd, &header, 0);
    if (size < 0)
        return false;
    write_cooked_header(&link, buffer);
    *tapped = (struct tapped){{buffer, COOKED_HEADER_SIZE + (size_t)size}, time_of(&header)};
    return true;
}

uint64_t tap_take_drops(int fd)
{
    struct tpacket_stats stats = {0};
    socklen_t size = sizeof stats;
    getsockopt(fd, SOL_PACKET, PACKET_STATISTICS, &stats, &size);
    return stats.tp_drops;
}
