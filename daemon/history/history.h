/* What has happened so far. It is built from observations alone, so it is the same for a live run
 * and for a capture of any network. */
#pragma once

#include "history/call.h"
#include "history/control_plane.h"
#include "history/registration.h"

enum { CALLS_KEPT = 8 };

struct history {
    struct registration registrations[BEARER_COUNT]; /* by purpose, whatever bearer they used */
    struct agreements agreements;
    struct transactions transactions;
    struct call *calls[CALLS_KEPT]; /* oldest first; past the limit, one that has ended goes */
    size_t call_count;
    unsigned calls_ever;
    const struct control_plane *control_plane; /* never NULL */
};

struct history *history_new(void);
void history_free(struct history *history);
/* For adding to. It is large, and most UEs in a capture never need one of their own. */
struct control_plane *history_open_control_plane(struct history *history);

/* Takes any copy of a complete message, after it was judged. */
void history_add(struct history *history, const struct observed_message *seen,
                 struct placement placement);
/* The same for a request that the network passes over, so that nothing follows from it. */
void history_add_ignored(struct history *history, const struct observed_message *seen,
                         struct placement placement);
/* Those of its calls that are up end without a word. */
void history_lose_bearer(struct history *history, enum bearer bearer, usec_t at);
/* Gives what `call_add_media` does. */
bool history_add_media(struct history *history, const struct call *call,
                       const struct observed_media *media);

/* The registration that a REGISTER is about. For any other message, the bearer that it used. */
enum bearer history_purpose(const struct history *history, const struct observed_message *seen);
/* Without named bearers, only the address of the normal registration gives one away. */
bool history_is_normal_address(const struct history *history, const struct addr *address);
/* Whether a 420 has shown a network with GIBA only. */
bool history_is_giba_only(const struct history *history);
/* Each of these is NULL if there is none. First, the SAs whose addresses and ports it used. */
const struct agreement *history_sas_of(const struct history *history,
                                       const struct observed_message *seen);
const struct call *history_call_of(const struct history *history, const struct message *message);
const struct call *history_call_of_media(const struct history *history,
                                         const struct observed_media *media);
const struct call *history_latest_call(const struct history *history);
/* The latest that has not ended. */
const struct call *history_open_call(const struct history *history);
