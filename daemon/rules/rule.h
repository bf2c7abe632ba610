/* How a rule is written. Private to rules/. */
#pragma once

#include "rules/finding.h"
#include "rules/input.h"

struct rule {
    struct rule_info info;
    const char *header;
    struct finding (*check)(const struct rule_input *input);
    uint32_t forms;
    /* The forms for which the requirement is in doubt, or was not read in the specification. */
    uint32_t warns;
    option_set needs;
    aspect_set rests_on; /* what a source must show; a finding may add more */
    enum gravity gravity;
};

/* Each table ends with a rule without a name. */
extern const struct rule message_rules[], path_rules[], register_rules[], credential_rules[],
    security_rules[], contact_rules[], subscribe_rules[], invite_rules[], dialog_rules[],
    sdp_rules[], location_rules[], ecall_rules[], msd_rules[], sms_rules[], sequence_rules[],
    access_rules[], response_rules[], copy_rules[], offer_answer_rules[], media_rules[],
    omission_rules[], nas_rules[], nas_and_sip_rules[];
extern const struct rule *const rule_tables[];

/* Parsed once for the several rules that need it. */
struct rule_cache {
    struct sdp_parser_s *sdp;
    struct pidf *pidf;
};
/* The location objects of a message in an emergency call, or NULL if it has none. */
const struct pidf *location_objects(const struct rule_input *input);

/* Strings that last as long as the input. */
const char *describe(const struct rule_input *input, const char *format, ...) PRINTF_LIKE(2, 3);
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
/* Whether a host is 0.0.0.0 or ::. */
bool is_no_address(const char *host);
/* That From or To has this URI and, unless it is NULL, this tag. */
struct finding must_be_party(const struct rule_input *input, const sip_from_t *sent,
                             const url_t *uri, const char *tag);
/* That a header has these routes, or has them in reverse. */
struct finding must_have_routes(const struct rule_input *input, const char *header,
                                const char *const *routes, bool reversed);
/* Whether a parameter list has the MMTel service among its ICSI values. */
bool names_mmtel(const struct rule_input *input, const char *const *params);
