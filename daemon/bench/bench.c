#include "bench/bench.h"

const char *const driver_kind_names[DRIVER_ADB + 1] = {"reference", "program", "prompt", "at",
                                                       "adb"};
const char *const hook_names[HOOK_COUNT + 1] = {
    [HOOK_BEFORE] = "before",
    [HOOK_AFTER] = "after",
    [HOOK_LIMITED_SERVICE] = "limited-service",
    [HOOK_LOCATION] = "location",
    [HOOK_EMERGENCY_BEARER] = "emergency-bearer",
    [HOOK_VOICE_BEARER] = "voice-bearer",
};

struct bench bench_default(uint8_t ip_version)
{
    struct bench bench = {
        .name = "virtual",
        .is_virtual = true,
        .wiring = wiring_virtual_plan(ip_version),
        .ipsec = IPSEC_AUTO,
        .subscriber = subscriber_default(),
        .options = DEFAULT_OPTIONS,
        .declared_options = ALL_OPTIONS,
        .has_declared_k = true,
        .has_declared_position = true,
        .access = ACCESS_EUTRAN,
        .release = RELEASE_ANY,
        .position = {43.6163, 7.0552},
        .position_limit_m = 100,
        .suites = {{INTEGRITY_SHA1, CIPHER_AES_CBC},
                   {INTEGRITY_MD5, CIPHER_AES_CBC},
                   {INTEGRITY_SHA1, CIPHER_3DES},
                   {INTEGRITY_MD5, CIPHER_3DES},
                   {INTEGRITY_SHA1, CIPHER_NULL},
                   {INTEGRITY_MD5, CIPHER_NULL},
                   {INTEGRITY_SHA256, CIPHER_AES_CBC},
                   {INTEGRITY_NULL, CIPHER_AES_GCM_US},
                   {INTEGRITY_SHA256, CIPHER_NULL},
                   {INTEGRITY_AES_GMAC_US, CIPHER_NULL}},
        .suite_count = 10,
        .timers = {.t1 = 2 * SECOND,
                   .wait = 35 * SECOND,
                   .start = 35 * SECOND,
                   .tolerance = SECOND,
                   .short_expiry = 5 * SECOND,
                   .guard = 2 * SECOND},
        .emergency_number = "112",
        .ordinary_number = "+12025550199",
        .driver = {.kind = DRIVER_REFERENCE, .baud = 115200, .timeout = 30 * SECOND},
    };
    subscriber_complete(&bench.subscriber);
    return bench;
}
