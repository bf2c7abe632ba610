/* One SIP message as Sofia-SIP parsed it, with its bytes. Immutable and counted. */
#pragma once

#include "base/addr.h"
#include "base/terms.h"
#include "base/text.h"

#include <sofia-sip/sip.h>
#include <sofia-sip/sip_extra.h>
#include <sofia-sip/sip_header.h>

enum { MESSAGE_MAX_SIZE = 65535, MESSAGE_MAX_LINES = 512, SIP_PORT = 5060 };

/* The two ends of a datagram or connection, seen from one of them. */
struct flow {
    enum transport transport;
    struct addr local, remote;
};

/* A header line, unfolded, under its long name. */
struct field {
    const char *name, *value;
};

struct message {
    const sip_t *sip; /* has a request or a status line; any header may be missing */
    struct span bytes;
    struct span body;
    const struct field *fields;
    size_t field_count;
    const char *defect; /* NULL, or the first thing that is malformed */
    su_home_t *home;    /* memory that lasts as long as the message */
    msg_t *parsed;
    unsigned references;
};

/* NULL unless the bytes start with a request or status line and are within the limits. */
struct message *message_parse(struct span bytes);
struct message *message_hold(const struct message *message);
/* Accepts NULL. */
void message_release(const struct message *message);
/* Holds `message`, which may be NULL, in `slot` and releases what was there. */
void message_keep(const struct message **slot, const struct message *message);

/* Has Via, From, To, Call-ID and CSeq, so that it can belong to a transaction. */
bool message_is_complete(const struct message *message);
/* 0 for a request. */
int message_status(const struct message *message);
/* The method of a request, or the one that a response answers. Never NULL. */
const char *message_method(const struct message *message);
bool message_is_request(const struct message *message, const char *method);
/* An INVITE with an emergency URN as its Request-URI or, if that is mangled, in To. */
bool message_calls_sos(const struct message *message);
/* For complete messages: same top branch, Call-ID and CSeq. */
bool message_same_transaction(const struct message *a, const struct message *b);
/* For complete messages: whether `later` is `earlier` sent again. */
bool message_repeats(const struct message *later, const struct message *earlier);
bool message_same_call(const struct message *a, const struct message *b);

/* The first line of that header, or NULL. */
const char *message_header(const struct message *message, const char *name);
/* Appends all its lines, joined by commas. False if there is none. */
bool message_join_header(const struct message *message, const char *name, struct text *value);
/* Whether a list header has this item, whatever its letter case and parameters. */
bool message_lists(const struct message *message, const char *name, const char *item);
/* The comma-separated items of all its lines, NULL-terminated, in `home`. */
const char *const *message_items(su_home_t *home, const struct message *message, const char *name);
