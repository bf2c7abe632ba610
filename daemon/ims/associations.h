/* The P-CSCF's security agreements and the life of their SAs (TS 33.203 7.2 to 7.4). There is one
 * line of them for each purpose, normal or emergency, whatever bearer it used. */
#pragma once

#include "aka/aka.h"
#include "ims/endpoints.h"

struct associations;

/* One challenge, with the SAs that it announced. */
struct association {
    struct aka_challenge challenge;
    struct aka_keys keys;
    struct sa_set sas;
    enum bearer bearer;
    bool is_installed;
    bool follows_protected; /* the challenged REGISTER came over older SAs */
    usec_t expires;
};

enum sa_age { SAS_PENDING, SAS_CURRENT, SAS_OLD, SAS_AGE_COUNT };

struct associations *associations_new(const struct environment *environment,
                                      struct endpoints *endpoints);
/* Accepts NULL. */
void associations_free(struct associations *all);

/* Which registration a request concerns. */
enum bearer associations_purpose(const struct observed_message *request);
/* May be NULL. */
const struct association *associations_get(const struct associations *all, enum bearer purpose,
                                           enum sa_age age);
/* Accepts NULL. */
bool association_carried(const struct association *association,
                         const struct observed_message *seen);
/* The SAs that a message came or went over, or NULL. `age` may be NULL. */
const struct association *associations_find(const struct associations *all,
                                            const struct observed_message *seen, enum sa_age *age);
/* The SAs for a new request to the UE that sent `earlier`, or NULL. */
const struct association *associations_for_sending(const struct associations *all,
                                                   const struct observed_message *earlier);

/* Installs the pending SAs of a challenge, and writes Security-Server. */
bool associations_propose(struct associations *all, const struct observed_message *request,
                          const struct aka_challenge *challenge, const struct aka_keys *keys,
                          struct text *head, struct err *err);
/* For a REGISTER that is granted: establishes the pending SAs, or extends the current ones. */
void associations_confirm(struct associations *all, enum bearer purpose, usec_t granted,
                          bool answers_challenge);
void associations_note_arrival(struct associations *all, const struct observed_message *seen);
