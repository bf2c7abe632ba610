/* The card's side of AKAv1 and AKAv2 (RFC 3310, 4169), and the Authorization that results. */
#pragma once

#include "base/random.h"
#include "ue/link.h"

enum challenge_result { CHALLENGE_GOOD, CHALLENGE_BAD_MAC, CHALLENGE_BAD_SQN };

/* Starts as {0}. */
struct credentials {
    const struct message *challenge;
    enum challenge_result result;
    struct aka_keys keys;
    struct aka_text auts;
    unsigned uses;
    struct token cnonce;
};

enum challenge_result credentials_take(struct credentials *credentials, const struct link *link,
                                       const struct message *challenge);
void credentials_write(struct credentials *credentials, const struct link *link,
                       struct text *headers);
void credentials_clear(struct credentials *credentials);
