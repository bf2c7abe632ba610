/* The findings of `sosrig doctor`. */
#pragma once

#include "bench/bench.h"

struct checkup {
    bool has_privileges, has_daemon, has_user_ipsec;
    bool kernel_has[INTEGRITY_COUNT][CIPHER_COUNT];
    bool kernel_has_esp;
    unsigned problems;
};

enum health { HEALTH_OK, HEALTH_NOTE, HEALTH_PROBLEM };

/* `remedy` is shown unless all is well, and may be NULL. */
void checkup_tell(struct checkup *checkup, enum health health, const char *remedy,
                  const char *format, ...) PRINTF_LIKE(4, 5);
void checkup_bench(struct checkup *checkup, const struct bench *bench);
/* Talks to the UE of a bench that is not virtual. It never dials. */
void checkup_device(struct checkup *checkup, const struct bench *bench);
