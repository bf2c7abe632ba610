#include "tests/fuzz/targets.h"

#include <stdio.h>

static const struct {
    const char *name;
    void (*run)(struct span input);
} targets[] = {
    {"secagree", fuzz_secagree},
    {"esp", fuzz_esp},
    {"sms", fuzz_sms},
    {"pidf", fuzz_pidf},
    {"sdp", fuzz_sdp},
    {"config", fuzz_config},
    {"report", fuzz_report},
    {"sip", fuzz_sip},
    {"capture", fuzz_capture},
    {"frames", fuzz_frames},
    {"log", fuzz_log},
    {"merge", fuzz_merge},
    {"keys", fuzz_keys},
    {"scenario", fuzz_scenario},
    {"control", fuzz_control},
    {"network", fuzz_network},
    {"media", fuzz_media},
    {"sctp", fuzz_sctp},
    {"status", fuzz_status},
    {"ran", fuzz_ran},
    {"nas", fuzz_nas},
    {"msd", fuzz_msd},
    {"ecall-control", fuzz_ecall_control},
};

void fuzz_fail(const char *condition, const char *file, int line)
{
    fprintf(stderr, "%s:%d: does not hold: %s\n", file, line, condition);
    abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static void (*run)(struct span input);
    for (size_t i = 0; !run && i < COUNT(targets); i++)
        if (string_is(targets[i].name, getenv("SOSRIG_FUZZ_TARGET")))
            run = targets[i].run;
    REQUIRE(run != NULL);
    run((struct span){data, size});
    return 0;
}
