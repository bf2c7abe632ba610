/* The state of the network's nodes, and what they ask of each other. Private to ims/. */
#pragma once

#include "base/random.h"
#include "ims/network.h"
#include "sip/agent.h"

#define SCSCF "scscf.3gpp.org"
#define PATH_FORMAT "<sip:%s;lr>"

/* One namespace. A shared link makes both bearers one endpoint. */
struct endpoint {
    struct network *network;
    enum bearer bearer;
    struct agent *agent;
    struct ipsec *ipsec;
};

/* One challenge, with the SAs that it announced. */
struct association {
    struct endpoint *endpoint;
    struct aka_challenge challenge;
    struct aka_keys keys;
    struct sa_set sas;
    bool is_installed;
    bool follows_protected; /* the challenged REGISTER came over older SAs */
    usec_t expires;
};

struct subscription {
    struct observed_message request; /* its message is NULL if there is none */
    struct token tag;
    uint32_t cseq, version;
};

struct binding {
    struct network *network;
    struct observed_message
        request; /* the latest REGISTER that was granted; its message may be NULL */
    bool is_registered;
    struct association *pending, *current, *old;
    bool sends_on_old;
    struct timer retirement;
    uint16_t server_port;
    struct token temporary_gruu;
    uint32_t first_cseq;
    struct subscription subscription;
};

enum session_state { SESSION_EARLY, SESSION_CONFIRMED, SESSION_ENDED };

struct session {
    struct observed_message invite; /* its message is NULL in a free slot */
    enum session_state state;
    struct token tag;
    uint32_t rseq, cseq;
    struct media_session *media;
    bool has_answered_offer, uses_preconditions;
    bool awaits_resources; /* `network_serve` accepts the call once the UE has them */
};

struct network {
    struct network_setup setup;
    struct network_handlers handlers;
    void *context;
    struct endpoint endpoints[BEARER_COUNT];
    bool is_emergency_active;
    struct binding bindings[BEARER_COUNT]; /* by purpose, whatever bearer they used */
    struct session sessions[NETWORK_CALLS];
    size_t session_count, challenge_count;
    struct observed_message submitted_sms; /* its message may be NULL */
    uint8_t rp_reference;
    uint16_t next_port;
    usec_t sending_since;
    struct token tag, gruu;
};

/* A message being written. */
struct draft {
    struct text head, body;
    const char *content_type;
};

/* network.c */
struct endpoint *endpoint_of(struct network *network, enum bearer bearer);
/* Begins a response. */
struct draft draft_response(const struct observed_message *request, int status, const char *tag);
/* Begins a request with its first line and the P-CSCF's Via, followed by one for each host. */
struct draft draft_request(const char *method, const url_t *target, const struct flow *flow,
                           uint16_t via_port, const char *const *hosts);
/* Adds the outgoing message's own headers and body, sends the draft and frees it. */
enum network_status draft_send(struct network *network, enum bearer bearer, const struct flow *flow,
                               struct draft *draft, const struct outgoing_message *outgoing,
                               struct err *err);
enum network_status draft_answer(struct network *network, const struct observed_message *request,
                                 struct draft *draft, const struct outgoing_message *outgoing,
                                 struct err *err);

/* pcscf.c */
struct binding *binding_of(struct network *network, const struct observed_message *request);
/* The SAs that a message came over, or NULL. */
const struct association *pcscf_sas_of(const struct binding *binding,
                                       const struct observed_message *seen);
bool pcscf_has_usable_offer(const struct message *request);
/* Makes `fresh` the binding's pending association, installs it and writes Security-Server. */
bool pcscf_propose(struct binding *binding, struct association *fresh,
                   const struct observed_message *request, struct text *head, struct err *err);
/* For a REGISTER that is granted: establishes the pending SAs, or extends the current ones. */
void pcscf_confirm(struct binding *binding, usec_t granted, bool answers_challenge);
void pcscf_note_arrival(struct network *network, const struct observed_message *seen);
void pcscf_clear(struct binding *binding);
struct flow pcscf_response_flow(struct network *network, const struct observed_message *request);
/* Toward the UE that sent `earlier`, at `contact`. */
struct flow pcscf_request_flow(struct network *network, const struct observed_message *earlier,
                               const url_t *contact);
/* The P-CSCF's address and server port, as the sender of `seen` knows them. */
struct addr pcscf_address(struct network *network, const struct observed_message *seen);

/* scscf.c */
enum network_status scscf_respond(struct network *network, const struct observed_message *request,
                                  const struct outgoing_message *outgoing, struct err *err);
/* The status that a REGISTER deserves. */
int scscf_decide(struct network *network, const struct observed_message *request);
bool scscf_gives_gruu(const struct binding *binding);

/* regevent.c */
enum network_status regevent_accept(struct network *network, const struct observed_message *request,
                                    const struct outgoing_message *outgoing, struct err *err);
enum network_status regevent_notify(struct network *network,
                                    const struct outgoing_message *outgoing, struct err *err);

/* psap.c */
struct session *psap_find(struct network *network, const struct message *message);
enum network_status psap_respond(struct network *network, const struct observed_message *request,
                                 const struct outgoing_message *outgoing, struct err *err);
enum network_status psap_request(struct network *network, struct session *session,
                                 const struct outgoing_message *outgoing, struct err *err);
void psap_clear(struct session *session);

/* smsc.c: MESSAGE and OPTIONS toward a registered UE. */
enum network_status smsc_request(struct network *network, const struct outgoing_message *outgoing,
                                 struct err *err);
