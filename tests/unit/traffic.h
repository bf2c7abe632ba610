/* Sockets and taps for tests that send packets between namespaces of their own. */
#pragma once

#include "base/ip.h"
#include "netns/netns.h"

#include <criterion/criterion.h>

struct event_base;

/* Fails the test with the words of an `err` that is in scope. */
#define MUST(call) cr_assert(call, "%s", err.text)

struct addr address_of(const char *ip, uint16_t port);
struct prefix prefix_of(const char *string);

/* Runs the loop, if there is one, until the socket is readable. False after `patience_ms`. */
bool await_readable(struct event_base *loop, int fd, int patience_ms);
void run_for(struct event_base *loop, int milliseconds);

int bound_socket(const struct netns *netns, int type, const struct addr *local);
/* Errors are ignored, as a lost packet would be. */
void send_bytes(int fd, const struct addr *to, struct span bytes);
void send_word(int fd, const struct addr *to, const char *word);
/* Asserts that the next datagram is this word. */
void expect_word(struct event_base *loop, int fd, const char *word);
/* Asserts that no datagram has come or is about to. */
void expect_nothing(struct event_base *loop, int fd);

int open_tap(const struct netns *netns, unsigned ifindex);
/* The next packet that has passed either way, valid until the next call. False if there is none. */
bool read_tap(int tap, struct ip_packet *packet);
