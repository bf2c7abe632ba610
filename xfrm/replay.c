#include "xfrm/replay.h"

enum { WINDOW_SIZE = 64 };

bool replay_accept(struct replay_window *window, uint32_t sequence)
{
    if (sequence > window->highest) {
        const uint32_t advance = sequence - window->highest;
        window->seen = (advance < WINDOW_SIZE ? window->seen << advance : 0) | 1;
        window->highest = sequence;
        return true;
    }
    const uint32_t age = window->highest - sequence;
    if (!sequence || age >= WINDOW_SIZE || window->seen >> age & 1)
        return false;
    window->seen |= (uint64_t)1 << age;
    return true;
}
