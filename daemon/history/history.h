/* What a run knows so far. It is built from sightings alone, so it is the same for a live run and
 * for a capture of any network. */
#pragma once

#include "sip/observed.h"
#include "xfrm/sa.h"

enum { HISTORY_CALLS = 4, HISTORY_REQUESTS = 16, HISTORY_AGREEMENTS = 64 };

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
    struct flow unprotected; /* where the first REGISTER went */
    struct agreement *pending, *current, *old;
};

struct call {
    struct observed_message invite;
    bool is_emergency; /* as the UE knew when it dialled */
    bool is_anonymous;
    const struct message *offer;    /* the UE's latest message with SDP */
    const struct message *answer;   /* the latest response with a To tag */
    const struct message *reliable; /* the latest reliable provisional response */
    uint32_t ue_cseq;               /* the highest so far */
    uint32_t invite_cseq;           /* of the latest INVITE or re-INVITE */
    bool ended;
};

struct history {
    struct registration registrations[BEARER_COUNT];  /* by purpose, whatever bearer they used */
    struct agreement *agreements[HISTORY_AGREEMENTS]; /* oldest first */
    size_t agreement_count;
    unsigned challenge_count;
    struct call calls[HISTORY_CALLS];
    size_t call_count;
    struct observed_message requests[HISTORY_REQUESTS]; /* the network's */
    size_t request_count;
    const struct message *short_message; /* the network's latest MESSAGE */
};

struct history *history_new(void);
void history_free(struct history *history);

/* Takes a complete message, after it was judged. */
void history_add(struct history *history, const struct observed_message *seen, bool repeat);
/* For the INVITE just added: the kind of call that the scenario took it for. */
void history_classify_call(struct history *history, bool is_emergency, bool is_anonymous);

/* The registration that a REGISTER is about. */
enum bearer history_purpose(const struct history *history, const struct observed_message *seen);
bool registration_is_active(const struct registration *registration, usec_t at);
/* The set of SAs whose addresses and ports the message used, or NULL. */
const struct agreement *history_sas_of(const struct history *history,
                                       const struct observed_message *seen);
/* Each of these is NULL if there is none. */
const struct call *history_call_of(const struct history *history, const struct message *message);
const struct call *history_latest_call(const struct history *history);
const struct observed_message *history_request_of(const struct history *history,
                                                  const struct message *response);

/* By Call-ID and CSeq, so that a response with a damaged Via is still judged. */
bool response_answers(const struct message *response, const struct message *request);
