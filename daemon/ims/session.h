/* The far end's calls: for each its dialog, its offers and answers, and its media. */
#pragma once

#include "base/random.h"
#include "ims/call_report.h"
#include "ims/pcscf.h"

#define FAR_END_TAGS ";audio;+g.3gpp.icsi-ref=\"urn%3Aurn-7%3A3gpp-service.ims.icsi.mmtel\""
#define FAR_END_ALLOW "Allow: INVITE, ACK, CANCEL, BYE, PRACK, UPDATE, INFO, OPTIONS, PUBLISH\r\n"

enum session_state { SESSION_EARLY, SESSION_CONFIRMED, SESSION_ENDED };

/* As server of the UE's INVITE. Only ims/callee.c writes it. */
struct callee_state {
    const struct message *invite; /* the UE's latest, first or not; may be NULL */
    uint32_t rseq;                /* of the latest reliable response */
    uint32_t unacknowledged;      /* bit N is for RSeq `rseq` - N */
    bool has_answered_offer;
    bool awaits_answer_in_ack;
    bool accepts_when_ready; /* the call is accepted once the UE has its resources */
};

/* As client. Only ims/caller.c writes it. Each message may be NULL. */
struct caller_state {
    uint32_t cseq;
    const struct message *invite;   /* the latest own one */
    const struct message *response; /* the UE's latest to that */
    uint32_t offer_cseq;            /* of the request whose offer has no answer yet, or 0 */
    uint32_t rseq, acknowledged_rseq;
    bool leaves_prack, is_acknowledged;
};

struct session {
    const struct pcscf *pcscf;
    unsigned number; /* from 1, in the order of their beginning; 0 in a free slot */
    bool is_from_ue;
    /* The UE's INVITE, or the REGISTER of a UE that is called. */
    struct observed_message origin;
    enum session_state state;
    usec_t invited_at, answered_at;
    char *call_id, *local_uri, *remote_party; /* the last as in From or To, with any tag */
    struct token tag;
    char *remote_tag;             /* may be NULL */
    const struct message *target; /* whose Contact is the remote target; may be NULL */
    struct media_session *media;
    bool uses_preconditions, has_voice;
    struct callee_state callee;
    struct caller_state caller;
};

/* Starts zeroed. */
struct sessions {
    struct session items[NETWORK_CALLS];
    unsigned count;
};

/* A new one takes the place of the oldest that has ended, or else of the oldest. */
struct session *sessions_take_call(struct sessions *sessions, const struct pcscf *pcscf,
                                   const struct observed_message *invite);
struct session *sessions_place_call(struct sessions *sessions, const struct pcscf *pcscf,
                                    const struct observed_message *registration, const char *from,
                                    const char *to);
/* The latest with that Call-ID or, with NULL, the latest that has not ended. May be NULL. */
struct session *sessions_find(struct sessions *sessions, const char *call_id);
/* Oldest first. */
bool sessions_report(const struct sessions *sessions, size_t index, struct call_report *report);
void sessions_clear(struct sessions *sessions);

/* Whether a request of the UE has the dialog's tags. */
bool session_holds(const struct session *session, const struct message *request);
/* From a response to the first INVITE: the UE's tag. */
void session_learn_party(struct session *session, const struct message *response);
void session_refresh_target(struct session *session, const struct message *message);
void session_write_contact(const struct session *session, struct text *head);
/* Does nothing if they are open. */
bool session_open_media(struct session *session, struct err *err);
/* An offer has its answer. */
void session_negotiated(struct session *session);
void session_confirm(struct session *session);
void session_end(struct session *session);
