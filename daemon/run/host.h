/* Where things are on this machine, and what this process may do. */
#pragma once

#include "bench/config.h"

#include <jansson.h>

struct event_base;

/* Each is the given path, or else its SOSRIG_ variable, or else the default. */
const char *host_socket(const char *given);
const char *host_config_path(const char *given);
const char *host_state(const char *given);
const char *host_scenarios(const char *given);

/* With NULL, the site's file, whose absence means one virtual bench. */
struct config *host_load_config(const char *path, struct err *err);
/* Waivers must name rules that exist. */
struct config *host_parse_config(const char *path, struct span bytes, struct err *err);
/* [{name, virtual, driver}] */
json_t *benches_described(const struct config *config);

/* False if benches cannot be built; `err` says what is lacking. */
bool host_has_privileges(struct err *err);
/* The same, and `err` also gives the remedy. */
bool host_require_privileges(struct err *err);
#define HOST_PRIVILEGE_REMEDY                                                                      \
    "run it as root, or through sosrigd; in a container, add --cap-add "                           \
    "NET_ADMIN,NET_RAW,SYS_ADMIN --device /dev/net/tun"

/* The process's loop, with precise timers and descriptors for hundreds of benches. */
struct event_base *host_new_loop(void);
