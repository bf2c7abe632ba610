/* A message being written. */
#pragma once

#include "ims/outgoing.h"
#include "sip/observed.h"

#define SCSCF "scscf.3gpp.org"
#define PATH_FORMAT "<sip:%s;lr>"

/* That of a request starts zeroed: the P-CSCF adds its first line, Via and Max-Forwards. */
struct draft {
    struct text head, body;
    const char *content_type;
};

struct draft draft_response(const struct observed_message *request, int status, const char *tag);
/* Adds what `outgoing` asks of a refusal: its asserted identity, Contact and 3GPP XML body. */
void draft_refusal(struct draft *draft, const struct observed_message *request,
                   const struct outgoing_message *outgoing);
/* Adds the outgoing message's own headers and body. The head then holds the body too. */
void draft_finish(struct draft *draft, const struct outgoing_message *outgoing);
void draft_free(struct draft *draft);
