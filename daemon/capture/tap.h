/* A packet socket that sees both directions of one interface. */
#pragma once

#include "base/clock.h"
#include "base/text.h"
#include "netns/netns.h"
#include "packet/link.h"

enum { TAP_FRAME_MAX = COOKED_HEADER_SIZE + IP_HEADER_MAX + IP_PAYLOAD_MAX };

struct tapped {
    struct span frame; /* with a Linux cooked header, which suits any kind of link */
    usec_t wall_time;  /* when the kernel saw it, by the wall clock */
};

/* The descriptor, or -1. The interface may still be down. */
int tap_open(const struct netns *netns, unsigned ifindex, struct err *err);
/* Returns at once, which close() would not. */
void tap_close(int fd);
/* False if nothing waits. */
bool tap_read(int fd, uint8_t buffer[TAP_FRAME_MAX], struct tapped *tapped);
/* Packets that found the socket full since the last call. */
uint64_t tap_take_drops(int fd);
