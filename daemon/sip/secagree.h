/* Security-Client, Security-Server and Security-Verify (RFC 3329, TS 33.203 annex H). */
#pragma once

#include "sip/message.h"
#include "xfrm/sa.h"

enum { SECAGREE_MAX_OFFERS = 32 };

/* One ipsec-3gpp entry. */
struct offer {
    const char *defect; /* NULL, or what is missing or out of range */
    bool supported;     /* no defect, ESP in transport mode, and a suite that is known here */
    char pair[64];      /* alg/ealg as offered, known or not; untrusted */
    struct suite suite;
    struct sa_side side; /* without its address */
    double q;
};

struct offers {
    struct offer items[SECAGREE_MAX_OFFERS];
    size_t count;
};

/* The header's ipsec-3gpp entries, in their order. Other mechanisms are passed over. */
void secagree_read(const struct message *message, const char *header, struct offers *offers);
/* The supported offer with this suite, or NULL. */
const struct offer *secagree_find(const struct offers *offers, struct suite suite);
/* What the two sides agree on: the server's most preferred entry that the client offered too. Fills
 * in the suite, ports and SPIs of `set`. */
bool secagree_result(const struct message *request, const struct message *challenge,
                     struct sa_set *set);
/* Same entries in the same order, whatever the order, case and spacing of their parameters. */
bool secagree_same(const struct message *a, const char *header_a, const struct message *b,
                   const char *header_b);
/* Appends one entry, with `q` if that is not NULL. */
void secagree_write(struct text *out, struct suite suite, const struct sa_side *side,
                    const char *q);
