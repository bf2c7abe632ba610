/* The UE's side of a dialog (RFC 3261 12.1 and 12.2.1). */
#pragma once

#include "base/random.h"
#include "ue/exchange.h"

/* Starts as {0}. */
struct dialog {
    struct link *link;
    bool is_protected, is_callee;
    struct sent invite; /* the first, whoever sent it */
    /* What gave the peer's tag and the route set: its INVITE, or its latest response to the first
     * INVITE that had a To tag and a Contact. */
    const struct message *peer;
    const struct message *target; /* the latest that gave the peer's Contact */
    struct token tag;             /* of a callee */
    uint32_t cseq;
};

void dialog_begin(struct dialog *dialog, struct request *invite);
/* The INVITE must have a Contact. */
void dialog_accept(struct dialog *dialog, struct link *link, const struct message *invite,
                   const struct flow *flow);
void dialog_learn(struct dialog *dialog, const struct message *response);
void dialog_refresh_target(struct dialog *dialog, const struct message *message);
void dialog_clear(struct dialog *dialog);
bool dialog_holds(const struct dialog *dialog, const struct message *request);

/* Strings live in `home`. The first is a request inside the dialog. The second belongs to the
 * transaction of `invite`: CANCEL, or with `refusal` the ACK for that. */
struct request dialog_request(struct dialog *dialog, su_home_t *home, enum purpose purpose,
                              const char *method);
struct request dialog_sibling(const struct dialog *dialog, const struct sent *invite,
                              su_home_t *home, const struct message *refusal);
