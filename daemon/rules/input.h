/* One message from the UE, with what it is judged against. */
#pragma once

#include "rules/form.h"

/* Pointers other than the first five may be NULL. */
struct rule_input {
    const struct observed_message *seen;
    const struct message *message;
    const sip_t *sip; /* complete */
    const struct history *history;
    const struct profile *ue;
    enum form form;
    option_set options;                      /* the UE's, as they hold for this message */
    enum bearer bearer;                      /* that it belongs on */
    bool is_anonymous;                       /* it is part of an unregistered call */
    bool is_protected;                       /* it belongs on SAs */
    const struct registration *registration; /* of that bearer, if one was begun */
    const struct agreement *agreement;       /* whose SAs and challenge it should use */
    const struct agreement *sas;             /* whose SAs it did use */
    const struct call *call;
    const struct dialog *dialog;
    /* What a response or a delivery report answers; the INVITE of an ACK or CANCEL. */
    const struct transaction *transaction;
    const struct observed_message *request; /* of that transaction */
    const struct transmissions *earlier;    /* what a copy repeats */
    struct sdp_summary sdp;
    su_home_t *home;
    struct rule_cache *cache;
};

/* Fills in the rest from the first six fields. `bearer` is as for `rules_apply`. */
void rule_input_complete(struct rule_input *input, enum bearer bearer);
