/* The window of RFC 4303 3.4.3, which lets each sequence number through once. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

struct replay_window {
    uint32_t highest;
    uint64_t seen; /* bit n stands for `highest` - n */
};

/* For a packet that has passed its integrity check. False if it is a replay or too old to tell. */
bool replay_accept(struct replay_window *window, uint32_t sequence);
