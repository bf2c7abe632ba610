/* A call from or to the UE: its dialogs (RFC 3261 12), their offers and answers (RFC 3264), and
 * its media. */
#pragma once

#include "history/sdp_summary.h"
#include "history/transaction.h"
#include "media/negotiation.h"

enum { CALL_DIALOGS = 8 };

enum dialog_state { DIALOG_EARLY, DIALOG_CONFIRMED, DIALOG_TERMINATED };

struct offer_answer {
    struct sdp_summary ue, network;               /* the latest of each side */
    struct sdp_summary agreed_ue, agreed_network; /* the latest offer that got an answer, and it */
    bool is_answer_the_ues;
    const struct message *open_offer; /* NULL, or the message of `ue` or `network` */
};

struct dialog {
    enum dialog_state state;
    /* The response that created it or, later, the 2xx. It has both tags. */
    const struct message *response;
    const struct message *target; /* the network's message whose Contact is the remote target */
    /* The one before, while the UE may not have had the new one. Else NULL. */
    const struct message *former_target;
    const struct message *reliable; /* the network's latest reliable provisional response */
    uint32_t acknowledged_rseq;     /* 0 before the UE's first PRACK */
    bool is_acknowledged;           /* by the UE's ACK */
    bool has_ue_cseq;
    uint32_t ue_cseq; /* the highest so far */
    struct offer_answer sdp;
};

/* One direction of a call's speech. */
struct speech_flow {
    uint64_t packets;
    usec_t latest_at;
    uint16_t sequence; /* of the latest */
};

/* What the UE's packets held. */
struct payloads {
    uint64_t frames, silent_frames; /* valid packets of the agreed codec */
    uint64_t invalid, invalid_text;
    const char
        *latest_defect; /* NULL unless the latest packet was the first invalid one of its stream */
    bool latest_is_text;
};

struct media_source {
    enum bearer bearer;
    struct addr address; /* of no version before the first packet */
};

struct call {
    unsigned number; /* from 1 */
    struct observed_message invite;
    struct placement placement;
    bool is_emergency;               /* as the UE knew when it dialled */
    struct offer_answer first_offer; /* with which each dialog begins */
    struct dialog *dialogs[CALL_DIALOGS];
    size_t dialog_count;
    bool ended;
    /* NEVER, or when: it was answered; it ended; the UE showed that it knows of that. */
    usec_t answered_at, ended_at, released_at;
    usec_t negotiated_at;           /* the latest change of the directions */
    struct speech_flow speech[2];   /* by `from_ue` */
    struct negotiation negotiation; /* from the latest answer */
    usec_t formats_at;
    struct payloads payloads;
    struct rtt_reception *text;     /* what the user typed, or NULL */
    struct media_source sources[2]; /* of the UE's latest packet, by `is_rtcp` */
};

struct call *call_new(unsigned number, const struct observed_message *invite,
                      struct placement placement);
void call_free(struct call *call);
/* Takes the first copy of a later message. `transaction` is its own, or NULL. */
void call_add(struct call *call, const struct observed_message *seen,
              const struct transaction *transaction);
void call_terminate(struct call *call, usec_t at);
/* Whether there is news: the UE's first speech, its first invalid packet, or text. */
bool call_add_media(struct call *call, const struct observed_media *media);

/* By the network's tag. NULL if there is none. */
const struct dialog *call_dialog_of(const struct call *call, const struct observed_message *seen);
/* The first that is confirmed, else the latest. NULL before there is one. */
const struct dialog *call_main_dialog(const struct call *call);
/* That of the main dialog. */
const struct offer_answer *call_sdp(const struct call *call);
/* Whether it is a BYE or CANCEL that leaves no dialog of the call. */
bool call_is_ended_by(const struct call *call, const struct observed_message *seen);
/* Whether either side announced the port that the packet has on that side. */
bool call_has_media(const struct call *call, const struct observed_media *media);
/* Whether it is RTP of the audio stream, or of none that the SDP knows. */
bool call_is_speech(const struct call *call, const struct observed_media *media);
/* Whether SDP in the message would answer the other side's open offer. */
bool offer_is_answered_by(const struct offer_answer *sdp, const struct observed_message *seen);
