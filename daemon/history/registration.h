/* The UE's registrations, and the sets of SAs that their challenges announced. */
#pragma once

#include "sip/observed.h"
#include "xfrm/sa.h"

enum { AGREEMENTS_KEPT = 64 };

/* One challenge, and the set of SAs that it announced. */
struct agreement {
    unsigned number; /* from 1 */
    enum bearer bearer;
    const struct message *request, *challenge;
    const struct message *credentials; /* the latest REGISTER that used its nonce */
    bool has_sas;
    struct sa_set sas; /* without keys */
    usec_t created, established, replaced, expires;
    usec_t last_confirmed; /* the latest transmission of the 200 that established it */
};

struct registration {
    struct observed_message latest; /* its message is NULL before the first REGISTER */
    const struct message *first;    /* the REGISTER that began it */
    const struct message *request;  /* the one that `grant` answers */
    const struct message *grant;    /* the latest 200 that gave it time */
    usec_t granted_at, granted_for;
    bool ended;
    int refusal;               /* the status, from 300, of the latest final response; else 0 */
    uint32_t min_expires;      /* of the latest 423, else 0 */
    bool is_too_brief;         /* there was no 200 since that 423 */
    bool is_without_sec_agree; /* a 420 refused the security agreement, which leaves GIBA */
    struct flow unprotected;   /* where the first REGISTER went */
    struct agreement *pending, *current, *old;
};

/* Starts zeroed. */
struct agreements {
    struct agreement *items[AGREEMENTS_KEPT]; /* oldest first */
    size_t count;
    unsigned challenge_count;
};

/* `all` has a registration for each bearer. */
void registrations_clear(struct registration *all, struct agreements *agreements);
void registration_add_request(struct registration *registration,
                              const struct observed_message *seen);
void registrations_add_response(struct registration *all, struct agreements *agreements,
                                const struct observed_message *seen, bool is_copy);
bool registration_is_active(const struct registration *registration, usec_t at);
