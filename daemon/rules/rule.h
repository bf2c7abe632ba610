/* How a rule is written. Private to rules/. */
#pragma once

#include "rules/apply.h"

/* One message, with what it is judged against. Pointers other than the first five may be NULL. */
struct rule_input {
    const struct observed_message *seen;
    const struct message *message;
    const sip_t *sip; /* complete */
    const struct history *history;
    const struct profile *ue;
    enum form form;
    enum bearer bearer;                      /* that it belongs on */
    bool is_anonymous;                       /* it is part of an unregistered call */
    bool is_protected;                       /* it belongs on SAs */
    const struct registration *registration; /* of that bearer, if one was begun */
    const struct agreement *agreement;       /* whose SAs and challenge it should use */
    const struct agreement *sas;             /* whose SAs it did use */
    const struct call *call;
    const struct observed_message *request; /* that a response answers */
    su_home_t *home;
    struct rule_cache *cache;
};

#define FORMS(form) (UINT32_C(1) << (form))
#define FRESH_REGISTERS (FORMS(FORM_REGISTER) | FORMS(FORM_CHALLENGE_ANSWER) | FORMS(FORM_REFRESH))
#define LATER_REGISTERS                                                                            \
    (FORMS(FORM_CHALLENGE_ANSWER) | FORMS(FORM_REFRESH) | FORMS(FORM_DEREGISTER))
#define REGISTERS (FRESH_REGISTERS | FORMS(FORM_DEREGISTER) | FORMS(FORM_RESYNC))
#define SOS_INVITES (FORMS(FORM_EMERGENCY_INVITE) | FORMS(FORM_ANONYMOUS_INVITE))
#define INVITES (FORMS(FORM_ORDINARY_INVITE) | SOS_INVITES)
#define UPDATES (FORMS(FORM_UPDATE) | FORMS(FORM_EMERGENCY_UPDATE))
#define IN_DIALOG (FORMS(FORM_ACK) | FORMS(FORM_PRACK) | UPDATES | FORMS(FORM_BYE))
#define SHORT_MESSAGES (FORMS(FORM_DELIVERY_REPORT) | FORMS(FORM_SUBMITTED_SMS))
#define OPENING_REQUESTS (REGISTERS | FORMS(FORM_SUBSCRIBE) | INVITES | SHORT_MESSAGES)
#define REQUESTS (OPENING_REQUESTS | IN_DIALOG)
#define MESSAGES (REQUESTS | FORMS(FORM_RESPONSE))

struct rule {
    struct rule_info info;
    const char *header;
    struct finding (*check)(const struct rule_input *input);
    uint32_t forms;
    /* The forms for which the requirement is in doubt, or was not read in the specification. */
    uint32_t warns;
    option_set needs;
    enum gravity gravity;
};

/* Each table ends with a rule without a name. */
extern const struct rule message_rules[], path_rules[], register_rules[], credential_rules[],
    security_rules[], contact_rules[], subscribe_rules[], invite_rules[], dialog_rules[],
    sdp_rules[], location_rules[], sms_rules[], sequence_rules[];
extern const struct rule *const rule_tables[];

/* Parsed once for the several rules that need it. */
struct rule_cache {
    struct sdp_parser_s *sdp;
    struct pidf *pidf;
};

struct finding judged(bool holds, const char *expected, const char *actual);
/* Like `judged`, but a breach only warns. */
struct finding doubted(bool holds, const char *expected, const char *actual);
struct finding unobserved(const char *why);
struct finding not_applicable(void);

/* Strings that last as long as the input. */
const char *describe(const struct rule_input *input, const char *format, ...) PRINTF_LIKE(2, 3);
const char *or_absent(const char *value);
const char *header_text(const struct rule_input *input, const struct message *message,
                        const char *name);
const char *uri_of(const struct rule_input *input, const url_t *uri);

bool declares(const struct rule_input *input, enum ue_option option);
/* That a list header has an item. */
struct finding must_list(const struct rule_input *input, const char *header, const char *item);
struct finding must_lack(const struct rule_input *input, const char *header);
struct finding must_be_uri(const struct rule_input *input, const url_t *uri, const char *expected);
/* The URI in a value such as `"Name" <sip:a@b>;tag=1`, or NULL. */
const url_t *address_uri(const struct rule_input *input, const char *address);
/* Whether the registration's 200 lists it in P-Associated-URI. */
bool is_associated(const struct rule_input *input, const struct registration *registration,
                   const url_t *uri);
/* Whether a host is the packet's source address or, where that is allowed, a domain name. */
bool is_own_host(const struct rule_input *input, const char *host, bool name_allowed);
/* The port that the UE announced for requests to it, or 0 if that is not known. */
uint16_t protected_server_port(const struct rule_input *input);
/* Whether its SDP says that the UE has no bearer for the media yet. */
bool sdp_awaits_resources(const struct message *offer);
/* Whether a parameter list has the MMTel service among its ICSI values. */
bool names_mmtel(const struct rule_input *input, const char *const *params);
