/* What a message is to an eCall, and what went before it in that call. Private to rules/. */
#pragma once

#include "ecall/control.h"
#include "ecall/msd.h"
#include "rules/input.h"
#include "sip/body.h"

enum ecall_trigger ecall_urn_trigger(const url_t *uri);
/* By its URN, its body or Call-Info, or because the user has just triggered one. */
bool is_ecall_invite(const struct rule_input *input);
/* An INFO from the UE that is of the eCall package, or can only be meant as one. */
bool is_ecall_info(const struct rule_input *input);

/* False unless the message has an MSD that decodes. */
bool msd_in(const struct message *message, struct msd *msd);
/* The latest that the UE sent in this call, before this message. */
bool earlier_msd(const struct rule_input *input, struct msd *msd);

struct data_request {
    struct control control;
    const char *content_id;
    usec_t at;
};

/* The oldest request of the PSAP's in this call that no INFO has answered. */
bool open_data_request(const struct rule_input *input, struct data_request *request);
