/* What a run knows so far. It is built from sightings alone, so it is the same for a live run and
 * for a capture of any network. */
#pragma once

#include "sip/sighting.h"
#include "xfrm/sa.h"

enum { LEDGER_CALLS = 4, LEDGER_REQUESTS = 16, LEDGER_AGREEMENTS = 64 };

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
    struct sighting latest;        /* its message is NULL before the first REGISTER */
    const struct message *first;   /* the REGISTER that began it */
    const struct message *request; /* the one that `grant` answers */
    const struct message *grant;   /* the latest 200 that gave it time */
    usec_t granted_at, granted_for;
    bool ended;
    struct flow unprotected; /* where the first REGISTER went */
    struct agreement *pending, *current, *old;
};

struct call {
    struct sighting invite;
    bool is_emergency; /* as the UE knew when it dialled */
    bool is_anonymous;
    const struct message *offer;    /* the UE's latest message with SDP */
    const struct message *answer;   /* the latest response with a To tag */
    const struct message *reliable; /* the latest reliable provisional response */
    uint32_t ue_cseq;               /* the highest so far */
    uint32_t invite_cseq;           /* of the latest INVITE or re-INVITE */
    bool ended;
};

struct ledger {
    struct registration registrations[BEARER_COUNT]; /* by purpose, whatever bearer they used */
    struct agreement *agreements[LEDGER_AGREEMENTS]; /* oldest first */
    size_t agreement_count;
    unsigned challenge_count;
    struct call calls[LEDGER_CALLS];
    size_t call_count;
    struct sighting requests[LEDGER_REQUESTS]; /* the network's */
    size_t request_count;
    const struct message *short_message; /* the network's latest MESSAGE */
};

struct ledger *ledger_new(void);
void ledger_free(struct ledger *ledger);

/* Takes a complete message, after it was judged. */
void ledger_add(struct ledger *ledger, const struct sighting *seen, bool repeat);
/* For the INVITE just added: the kind of call that the scenario took it for. */
void ledger_classify_call(struct ledger *ledger, bool is_emergency, bool is_anonymous);

/* The registration that a REGISTER is about. */
enum bearer ledger_purpose(const struct ledger *ledger, const struct sighting *seen);
bool registration_is_active(const struct registration *registration, usec_t at);
/* The set of SAs whose addresses and ports the message used, or NULL. */
const struct agreement *ledger_sas_of(const struct ledger *ledger, const struct sighting *seen);
/* Each of these is NULL if there is none. */
const struct call *ledger_call_of(const struct ledger *ledger, const struct message *message);
const struct call *ledger_latest_call(const struct ledger *ledger);
const struct sighting *ledger_request_of(const struct ledger *ledger,
                                         const struct message *response);

/* By Call-ID and CSeq, so that a response with a damaged Via is still judged. */
bool response_answers(const struct message *response, const struct message *request);
