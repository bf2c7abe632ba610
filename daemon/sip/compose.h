/* Pieces of the messages that either side writes. */
#pragma once

#include "sip/message.h"

/* The status line and the request's Via, From, To, Call-ID and CSeq. `to_tag` is added if To has
 * none. With `source`, the top Via gets `received` and `rport` as RFC 3581 asks. */
void compose_response(struct text *out, const struct message *request, int status,
                      const char *to_tag, const struct addr *source);
/* Every line of that header, as it came. */
void compose_copy(struct text *out, const struct message *from, const char *name);
/* Content-Type if there is a body, Content-Length, the empty line and the body. */
void compose_end(struct text *out, const char *content_type, struct span body);

#define MULTIPART_TYPE "multipart/mixed;boundary=sosrig-boundary"
/* One part of a body of that type. `id` and `disposition` may be NULL. */
void compose_part(struct text *body, const char *type, const char *id, const char *disposition,
                  struct span content);
void compose_last_boundary(struct text *body);
