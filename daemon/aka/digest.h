/* The digest of RFC 2617 with a binary password, as RFC 3310 needs it. */
#pragma once

#include "aka/aka.h"
#include "base/text.h"

/* The `algorithm` of a challenge. */
enum aka_version { AKA_V1, AKA_V2, AKA_VERSION_COUNT };
extern const char *const aka_version_names[AKA_VERSION_COUNT];

/* NULL, like any name but that of AKAv2, counts as AKAv1. */
enum aka_version aka_version_named(const char *algorithm);
/* The password, in place of RES, and the keys for IPsec. AKAv2 derives all three (RFC 4169 3). */
struct aka_keys digest_keys(enum aka_version version, struct aka_keys keys);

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
