/* Writes requests and responses, sends them, and brings each response to whoever asked. */
#pragma once

#include "ue/link.h"

#define SEC_AGREE_LINES "Require: sec-agree\r\nProxy-Require: sec-agree\r\n"

/* Gets each new response, or NULL after a time-out. */
typedef void answer_handler(void *asker, const struct message *response);

struct request {
    enum purpose purpose;
    struct link *link;
    const struct association *set; /* NULL: without protection */
    const char *method, *uri, *route, *from, *to, *call_id;
    uint32_t cseq;
    bool uses_giba;
    struct text headers; /* beyond those above, security and access network; freed on sending */
    const char *content_type;
    struct text body; /* freed on sending */
    /* For CANCEL and the ACK of a refusal: the INVITE whose Via and flow they share. */
    const struct sent *sibling;
    answer_handler *answered;
    void *asker;
};

/* A request as it left, after every edit. */
struct sent {
    const struct message *message;
    struct flow flow;
};

/* Replaces what `sent` holds, if that is not NULL. */
void exchange_send(struct request *request, struct sent *sent);
/* Strings may be NULL. */
struct reply {
    int status;
    const char *tag; /* for To; by default a new one */
    const char *headers;
    struct span sdp;
};

void exchange_reply(struct link *link, const struct message *request, const struct flow *flow,
                    const struct reply *reply);
/* A request's only response, but for the 100 that some styles send first. */
void exchange_respond(struct link *link, const struct message *request, const struct flow *flow,
                      int status, const char *headers);

/* Hands over a response, or the time-out of a request. False if nobody waits for it. */
bool exchange_conclude(struct device *device, const struct message *message,
                       const struct flow *flow);
/* Nobody is told of the open requests of this asker, or with NULL of any. */
void exchanges_forget(struct device *device, const void *asker);
/* The open requests of this asker are not sent again. */
void exchanges_abandon(struct device *device, const void *asker);
/* Deletes the old SAs once the P-CSCF has used the new ones and no transaction needs them. */
void exchanges_retire_old(struct link *link);
/* Whether a request on this link is unanswered: from that port, or with 0 from any. */
bool exchanges_use_port(const struct link *link, uint16_t port);

/* These live in `home`. */
const char *new_call_id(su_home_t *home, const struct link *link);
const char *with_new_tag(su_home_t *home, const char *uri);
/* The P-CSCF's entry, then `service_route` if that is not NULL. */
const char *preloaded_route(su_home_t *home, const struct link *link, const struct association *set,
                            const char *service_route);
