/* The digest of RFC 2617 with a binary password, as RFC 3310 needs it. */
#pragma once

#include "base/text.h"

/* Values without their quotes. NULL counts as empty; a NULL `qop` selects the form without one. */
struct digest_input {
    const char *username, *realm, *method, *uri, *nonce, *qop, *nc, *cnonce;
    struct span password;
    struct span body; /* for auth-int */
};

struct digest {
    char hex[33];
};

struct digest digest_response(const struct digest_input *input);
