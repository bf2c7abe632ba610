/* The P-CSCF, through which every other node sends: it picks the SAs, ports and transport. */
#pragma once

#include "ims/associations.h"
#include "ims/draft.h"

struct pcscf {
    const struct environment *environment;
    struct endpoints *endpoints;
    struct associations *associations;
};

struct request_route {
    const char *method;
    const url_t *target; /* NULL for the UE's address */
    /* A request of the UE, which shows the way to it. */
    const struct observed_message *earlier;
    const char *const *hosts; /* that the request has passed; NULL, or NULL-terminated */
};

/* The P-CSCF's address and server port, as the sender of `seen` knows them. */
struct addr pcscf_address(const struct pcscf *pcscf, const struct observed_message *seen);

/* Each of these three finishes the draft, sends it and frees it. */
enum network_status pcscf_respond(const struct pcscf *pcscf, const struct observed_message *request,
                                  struct draft *draft, const struct outgoing_message *outgoing,
                                  struct err *err);
/* `sent` may be NULL. It holds the request before any handler hears of it. */
enum network_status pcscf_request(const struct pcscf *pcscf, const struct request_route *route,
                                  struct draft *draft, const struct outgoing_message *outgoing,
                                  const struct message **sent, struct err *err);
/* CANCEL, or the ACK of a refusal: it has the INVITE's target, top Via and flow. */
enum network_status pcscf_request_beside(const struct pcscf *pcscf, enum bearer bearer,
                                         const struct message *invite, const char *method,
                                         struct draft *draft,
                                         const struct outgoing_message *outgoing, struct err *err);
/* Says between which ports and on which SAs a message was sent. */
void pcscf_describe_path(const struct pcscf *pcscf, const struct observed_message *sent,
                         struct text *words);
