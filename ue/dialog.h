/* The caller's side of a dialog (RFC 3261 12.1.2 and 12.2.1). */
#pragma once

#include "ue/exchange.h"

/* Starts as {0}. */
struct dialog {
    struct link *link;
    bool is_protected;
    struct sent invite;
    const struct message *response; /* the latest that had a To tag and a Contact */
    uint32_t cseq;
};

void dialog_begin(struct dialog *dialog, struct request *invite);
void dialog_learn(struct dialog *dialog, const struct message *response);
void dialog_clear(struct dialog *dialog);
bool dialog_holds(const struct dialog *dialog, const struct message *request);

/* Strings live in `home`. The first is a request inside the dialog. The second belongs to the
 * INVITE's own transaction: CANCEL, or with `refusal` the ACK for that. */
struct request dialog_request(struct dialog *dialog, su_home_t *home, enum purpose purpose,
                              const char *method);
struct request dialog_sibling(const struct dialog *dialog, su_home_t *home,
                              const struct message *refusal);
