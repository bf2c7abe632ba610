/* What the rules on NAS share. Private to rules/. */
#pragma once

#include "rules/nas.h"
#include "rules/rule.h"

enum nas_rule {
    RULE_ESTABLISHMENT_CAUSE,
    RULE_EMERGENCY_ATTACH,
    RULE_IDENTITY,
    RULE_REQUEST_TYPE,
    RULE_NO_APN,
    RULE_PCSCF_REQUEST,
    RULE_ACCEPTS_VOICE_BEARER,
    RULE_PDN_RELEASE,
    RULE_CS_FALLBACK,
    NAS_RULE_COUNT
};

/* The network sends a request again after 8 s in EPS (T3485, T3495), and after 16 s in 5GS. */
#define NAS_ANSWER_TIME (8 * SECOND)

void nas_report(const struct nas_judging *judging, enum nas_rule rule, enum result result,
                const struct occurrence *where, const char *expected, const char *format, ...)
    PRINTF_LIKE(6, 7);
/* "PDN connection" or "PDU session". */
const char *pdn_term(enum system system);
/* The IPv4 address and the IPv6 interface identifier that it gave. */
struct addr_text pdn_addresses(const struct pdn *pdn);
