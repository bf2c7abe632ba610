/* The parts of a message body. They point into the message. */
#pragma once

#include "sip/message.h"

enum { BODY_MAX_PARTS = 16 };

struct part {
    const char *type;       /* such as "application/sdp"; never NULL */
    const char *content_id; /* without its angle brackets, or NULL */
    struct span content;
    const struct field *fields; /* its own headers; of a plain body, the message's */
    size_t field_count;
    bool is_alternative; /* to the other parts of a multipart/alternative */
};

struct parts {
    struct part items[BODY_MAX_PARTS];
    size_t count;
    const char *defect; /* NULL, or why a multipart body could not be read */
    const char *flaw;   /* NULL, or the first breach of MIME that it could be read in spite of */
    const char *doubt;  /* the same, for one that does no harm */
};

/* A plain body is one part. Nested multiparts are flattened. */
void body_parts(const struct message *message, struct parts *parts);
/* The first part of that type, or NULL. */
const struct part *parts_find(const struct parts *parts, const char *type);
/* The part that a URL such as <cid:a@b> names (RFC 2392), or NULL. */
const struct part *parts_named(const struct parts *parts, const char *url);
/* NULL if it has none. */
const char *part_header(const struct part *part, const char *name);
/* The content of the first part of that type; its `data` is NULL if there is none. */
struct span body_find(const struct message *message, const char *type);
