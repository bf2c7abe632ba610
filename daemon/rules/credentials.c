/* The Authorization header of REGISTER. */
#include "rules/rule.h"
#include "sip/register.h"
#include "sip/uri.h"

#include <string.h>

static const char *sent(const struct rule_input *input, const char *name)
{
    return register_auth_param(input->home, input->message, name);
}

static const char *challenged(const struct rule_input *input, const char *name)
{
    return register_auth_param(input->home, input->agreement->challenge, name);
}

static struct finding present(const struct rule_input *input)
{
    const sip_authorization_t *authorization = input->sip->sip_authorization;
    /* Without IPsec, a UE may use SIP digest as well as GIBA. */
    if (input->ue->inferred_off & OPTION_BIT(OPTION_IMS_SECURITY))
        return without_option(input->ue, OPTION_IMS_SECURITY);
    if (!declares(input, OPTION_IMS_SECURITY))
        return must_lack(input, "Authorization");
    return judged(authorization && string_is_nocase(authorization->au_scheme, "Digest"),
                  "the Digest scheme", authorization ? authorization->au_scheme : NULL);
}

static struct finding username(const struct rule_input *input)
{
    const char *impi = input->ue->subscriber.impi;
    const struct finding finding =
        judged(string_is(sent(input, "username"), impi), impi, sent(input, "username"));
    return input->registration ? finding : resting_on(ASPECT_IDENTITIES, finding);
}

static struct finding realm(const struct rule_input *input)
{
    const char *actual = sent(input, "realm");
    if (input->agreement)
        return judged(string_is(actual, challenged(input, "realm")), challenged(input, "realm"),
                      actual);
    const char *domain = input->ue->subscriber.domain;
    return judged(string_is_nocase(actual, domain), domain, actual);
}

static struct finding uri(const struct rule_input *input)
{
    const char *actual = sent(input, "uri");
    const char *expected = describe(input, "sip:%s", input->ue->subscriber.domain);
    return judged(actual && uri_is(url_make(input->home, actual), expected), expected, actual);
}

static struct finding empty(const struct rule_input *input)
{
    const char *nonce = sent(input, "nonce");
    const char *response = sent(input, "response");
    return judged(string_is(nonce, "") && string_is(response, ""), "an empty nonce and response",
                  describe(input, "nonce %s, response %s", or_absent(nonce), or_absent(response)));
}

static struct finding echoed(const struct rule_input *input, const char *name, bool any_case)
{
    if (!input->agreement)
        return unobserved("the challenge was not seen");
    const char *expected = challenged(input, name);
    if (!expected)
        return not_applicable();
    return judged((any_case ? string_is_nocase : string_is)(sent(input, name), expected), expected,
                  sent(input, name));
}

static struct finding nonce(const struct rule_input *input)
{
    return echoed(input, "nonce", false);
}

static struct finding opaque(const struct rule_input *input)
{
    return echoed(input, "opaque", false);
}

static struct finding algorithm(const struct rule_input *input)
{
    return echoed(input, "algorithm", true);
}

static bool asks_for_qop(const struct rule_input *input)
{
    return input->agreement && challenged(input, "qop");
}

static struct finding qop(const struct rule_input *input)
{
    if (!asks_for_qop(input))
        return not_applicable();
    const char *chosen = sent(input, "qop");
    const char *cnonce = sent(input, "cnonce");
    bool offered = false;
    char *rest = su_strdup(input->home, challenged(input, "qop"));
    for (const char *item; (item = strsep(&rest, ", "));)
        offered = offered || (*item && string_is_nocase(item, chosen));
    return judged(offered && cnonce && *cnonce,
                  describe(input, "qop %s with a cnonce", challenged(input, "qop")),
                  describe(input, "qop %s, cnonce %s", or_absent(chosen), or_absent(cnonce)));
}

/* 0 unless it is eight hexadecimal digits. */
static unsigned long count_in(const struct rule_input *input, const struct message *request)
{
    const char *text = request ? register_auth_param(input->home, request, "nc") : NULL;
    const bool is_count = text && strlen(text) == 8 && strspn(text, "0123456789abcdefABCDEF") == 8;
    return is_count ? strtoul(text, NULL, 16) : 0;
}

static struct finding nonce_count(const struct rule_input *input)
{
    if (!asks_for_qop(input))
        return not_applicable();
    const unsigned long before = count_in(input, input->agreement->credentials);
    const unsigned long now = count_in(input, input->message);
    /* TS 24.229 5.1.1.4.2 lets a refresh repeat the last response, and so its count. */
    const bool repeats = before && now == before && input->form != FORM_CHALLENGE_ANSWER;
    return judged(now == before + 1 || repeats, describe(input, "%08lx", before + 1),
                  sent(input, "nc"));
}

/* False if the challenge was not made with the subscriber's K. */
static bool read_challenge(const struct rule_input *input, const struct agreement *agreement,
                           struct aka_challenge *challenge)
{
    uint64_t sqn = 0;
    return agreement &&
           aka_read_nonce(register_auth_param(input->home, agreement->challenge, "nonce"),
                          challenge) &&
           aka_verify_challenge(&input->ue->subscriber.secret, challenge, &sqn);
}

static struct finding digest(const struct rule_input *input)
{
    struct aka_challenge challenge;
    if (!read_challenge(input, input->agreement, &challenge))
        return unobserved("no challenge made with the subscriber's K was seen");
    const struct aka_keys keys =
        register_keys(input->agreement->challenge, &input->ue->subscriber.secret, challenge.rand);
    const char *expected = describe(input, "%s", register_digest(input->message, &keys).hex);
    const char *actual = sent(input, "response");
    struct finding finding = judged(string_is_nocase(actual, expected), expected, actual);
    finding.gravity = input->form == FORM_CHALLENGE_ANSWER ? GRAVITY_FATAL : GRAVITY_NORMAL;
    return finding;
}

static struct finding auts(const struct rule_input *input)
{
    struct aka_challenge challenge;
    uint64_t sqn = 0;
    if (!input->registration || !read_challenge(input, input->registration->pending, &challenge))
        return unobserved("no challenge made with the subscriber's K was seen");
    return judged(
        aka_read_auts(&input->ue->subscriber.secret, challenge.rand, sent(input, "auts"), &sqn),
        "an AUTS with a valid MAC", sent(input, "auts"));
}

#define AKA OPTION_BIT(OPTION_IMS_SECURITY)
static const char header[] = "Authorization";

const struct rule credential_rules[] = {
    {{"auth.present", "TS 34.229-1 A.1.1", "REGISTER has Digest credentials, or none with GIBA"},
     header,
     present,
     .forms = REGISTERS},
    {{"auth.username", "TS 34.229-1 A.1.1", "The user name is the private identity"},
     header,
     username,
     .forms = REGISTERS,
     .needs = AKA},
    {{"auth.realm", "TS 34.229-1 A.1.1",
      "The realm is the home domain, then that of the challenge"},
     header,
     realm,
     .forms = REGISTERS,
     .needs = AKA},
    {{"auth.uri", "TS 34.229-1 A.1.1", "The digest URI is the home domain"},
     header,
     uri,
     .forms = REGISTERS,
     .needs = AKA},
    {{"auth.empty", "TS 34.229-1 A.1.1 (A1)", "The first REGISTER has an empty nonce and response"},
     header,
     empty,
     .forms = FORMS(FORM_REGISTER),
     .needs = AKA},
    {{"auth.nonce", "TS 24.229 5.1.1.5.1", "The nonce is that of the challenge"},
     header,
     nonce,
     .forms = LATER_REGISTERS,
     .needs = AKA},
    {{"auth.opaque", "TS 34.229-1 A.1.1 (A2)", "The opaque value is returned"},
     header,
     opaque,
     .forms = LATER_REGISTERS,
     .needs = AKA},
    {{"auth.algorithm", "TS 24.229 5.1.1.5.1", "The algorithm is that of the challenge"},
     header,
     algorithm,
     .forms = LATER_REGISTERS,
     .needs = AKA},
    {{"auth.qop", "TS 34.229-1 A.1.1 (A2)", "The qop is one that was offered, with a cnonce"},
     header,
     qop,
     .forms = LATER_REGISTERS,
     .needs = AKA},
    {{"auth.nonce-count", "TS 34.229-1 A.1.1 (A2)", "nc counts the uses of the nonce from 1"},
     header,
     nonce_count,
     .forms = LATER_REGISTERS,
     .rests_on = ASPECT_BIT(ASPECT_EVERY_MESSAGE),
     .needs = AKA},
    {{"auth.digest", "RFC 3310 3.3; TS 24.229 5.1.1.5.1", "The response is the digest over RES"},
     header,
     digest,
     .forms = LATER_REGISTERS,
     .needs = AKA},
    {{"auth.auts", "RFC 3310 3.4; TS 33.102 6.3.3",
      "A request to resynchronise carries a valid AUTS"},
     header,
     auts,
     .forms = FORMS(FORM_RESYNC),
     .needs = AKA,
     .gravity = GRAVITY_FATAL},
    {.check = NULL},
};
