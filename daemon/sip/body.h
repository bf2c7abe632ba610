/* The parts of a message body. They point into the message. */
#pragma once

#include "sip/message.h"

enum { BODY_MAX_PARTS = 16 };

struct part {
    const char *type;       /* such as "application/sdp"; never NULL */
    const char *content_id; /* without its angle brackets, or NULL */
    struct span content;
};

struct parts {
    struct part items[BODY_MAX_PARTS];
    size_t count;
    const char *defect; /* NULL, or why a multipart body could not be read */
};

/* A plain body is one part. Nested multiparts are flattened. */
void body_parts(const struct message *message, struct parts *parts);
/* The first part of that type, or NULL. */
const struct part *parts_find(const struct parts *parts, const char *type);
/* The content of the first part of that type; its `data` is NULL if there is none. */
struct span body_find(const struct message *message, const char *type);
