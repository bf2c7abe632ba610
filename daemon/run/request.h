/* What a client asks for: one line of docs/protocol.md. A run without the daemon takes this form
 * too. Nothing in it is ever a command, or a path that the daemon opens. */
#pragma once

#include "base/err.h"
#include "base/text.h"
#include "run/shards.h"
#include "xfrm/ipsec.h"

#include <jansson.h>

enum {
    PROTOCOL_VERSION = 1,
    REQUEST_MAX_SIZE = 2 << 20,
    REQUEST_MAX_NAMES = 256,
    REQUEST_MAX_FILES = 64,
    REQUEST_MAX_BESIDE = 64,
    MAX_JOBS = 256,
    MAX_CASES = 5000,
    MAX_SPEED = 1000,
};

enum operation {
    OP_LIST,
    OP_SHOW,
    OP_RUN,
    OP_SERVE,
    OP_STATUS,
    OP_RUNS,
    OP_ATTACH,
    OP_CANCEL,
    OP_ANSWER,
    OP_ACT,
    OP_EXPORT,
    OP_COUNT
};

struct request {
    json_t *json; /* owns the strings below */
    enum operation operation;
    unsigned run; /* 0: the latest that fits */

    const json_t *cases; /* ids, globs and {name, text, beside}; may be NULL */
    const char *bench;   /* may be NULL */
    unsigned jobs, repeat, speed;
    unsigned ip; /* 0: the bench's */
    struct shard shard;
    bool has_ipsec;
    enum ipsec_backend ipsec;
    bool all, isolated, detach;

    const char *text; /* show: the case. act: the action */
    unsigned question;
    bool yes;
};

/* A request with only its version and operation. */
json_t *request_new(enum operation operation);
/* The same with `run`, unless that is 0. */
json_t *request_about(enum operation operation, unsigned run);
/* The request is freed with `request_free` whether or not these succeed. */
bool request_parse(struct span line, struct request *request, struct err *err);
bool request_read(json_t *json, struct request *request, struct err *err);
void request_free(struct request *request);
