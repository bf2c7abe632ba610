/* One UE's place: its bearers, its subscriber, what it declares and how it is driven. */
#pragma once

#include "aka/subscriber.h"
#include "base/clock.h"
#include "bench/action.h"
#include "ecall/msd.h"
#include "netns/wiring.h"
#include "xfrm/ipsec.h"

enum { BENCH_MAX_SUITES = 12 };
#define ALL_OPTIONS (OPTION_BIT(OPTION_COUNT) - 1)

struct bench_timers {
    usec_t t1;           /* of the network's transactions; 2 s */
    usec_t wait;         /* for a message that the UE owes; 35 s */
    usec_t start;        /* for the first message after power-on or dialling; 120 s, virtual 35 s */
    usec_t tolerance;    /* on either side of a prescribed time; 1 s */
    usec_t short_expiry; /* for scenarios that say `expires: short-expiry`; 5 s */
    usec_t guard;        /* after a case's last step, for what the UE still sends; 2 s */
};

struct waiver {
    const char *rule, *reason;
};

enum driver_kind { DRIVER_REFERENCE, DRIVER_PROGRAM, DRIVER_PROMPT, DRIVER_AT, DRIVER_ADB };
extern const char *const driver_kind_names[DRIVER_ADB + 1];

/* Shell commands for what only the radio side can do. */
enum hook {
    HOOK_BEFORE,
    HOOK_AFTER,
    HOOK_LIMITED_SERVICE,
    HOOK_LOCATION,
    HOOK_EMERGENCY_BEARER,
    HOOK_VOICE_BEARER,
    HOOK_COUNT
};
extern const char *const hook_names[HOOK_COUNT + 1]; /* NULL-terminated */

struct node;

struct driver_plan {
    enum driver_kind kind;
    /* Shell words. DRIVER_PROGRAM: the command. DRIVER_REFERENCE: its flags. DRIVER_ADB: adb. */
    const char *command;
    const char *device;     /* DRIVER_AT: the serial port. DRIVER_ADB: the serial number, or NULL */
    const char *sms_device; /* DRIVER_AT: a second port for short messages, or NULL */
    unsigned baud;
    usec_t settle;                  /* for a service state that cannot be read back for sure */
    bool by_operator[ACTION_COUNT]; /* whatever commands there are */
    usec_t timeout;                 /* real time for an answer, and for a hook */
    const struct node *commands[ACTION_COUNT]; /* lists that replace the stock AT or adb ones */
    const char *hooks[HOOK_COUNT];
};

/* Plain data, so a copy may be changed. Strings belong to the configuration it came from. */
struct bench {
    const char *name;
    bool is_virtual;
    struct wiring_plan wiring;
    char signalling[IF_NAMESIZE]; /* the host's interface with S1AP or NGAP, or empty */
    enum ipsec_backend ipsec;
    struct subscriber subscriber; /* complete */
    option_set options;
    /* What the user gave. The rest are defaults, which say nothing about a real UE. */
    option_set declared_options; /* named as present or as absent */
    bool has_declared_k, has_declared_position;
    /* The same without what the reference UE takes from its bench: for judging a capture. */
    option_set given_options;
    bool has_given_position;
    enum access access; /* for cases that name none */
    enum release release;
    enum qop qop;
    struct position position;
    double position_limit_m;
    struct vehicle vehicle;
    struct suite suites[BENCH_MAX_SUITES]; /* most preferred first */
    size_t suite_count;
    struct bench_timers timers;
    const char *emergency_number; /* one that the UE knows; "112" */
    const char *ordinary_number;  /* one that it takes for an ordinary call; "+12025550199" */
    const struct waiver *waivers;
    size_t waiver_count;
    struct driver_plan driver;
};

/* A virtual bench with the default subscriber and options, driven by the reference UE. */
struct bench bench_default(uint8_t ip_version);
