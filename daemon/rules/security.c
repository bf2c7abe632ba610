/* The headers of the security agreement. */
#include "rules/rule.h"
#include "sip/secagree.h"

static const char client_header[] = "Security-Client";
static const char verify_header[] = "Security-Verify";

/* Some UEs leave all three headers out of PRACK on purpose, and its table in annex A was not at
 * hand. That earns one warning. */
static bool is_bare_prack(const struct rule_input *input)
{
    return input->form == FORM_PRACK && !message_header(input->message, verify_header);
}

static bool agrees_on_security(const struct rule_input *input)
{
    if (is_bare_prack(input))
        return false;
    return input->is_protected ||
           (form_is_register(input->form) && declares(input, OPTION_IMS_SECURITY));
}

static struct finding require(const struct rule_input *input)
{
    return agrees_on_security(input) ? must_list(input, "Require", "sec-agree") : not_applicable();
}

static struct finding proxy_require(const struct rule_input *input)
{
    return agrees_on_security(input) ? must_list(input, "Proxy-Require", "sec-agree")
                                     : not_applicable();
}

static bool mirrors(const struct rule_input *input, const struct agreement *agreement)
{
    return secagree_same(input->message, verify_header, agreement->challenge, "Security-Server");
}

static struct finding verify(const struct rule_input *input)
{
    if (!input->is_protected)
        return not_applicable();
    if (is_bare_prack(input)) {
        struct finding finding = doubted(false, "Security-Verify in every request", NULL);
        finding.clause = "RFC 3329 2.3.1";
        return finding;
    }
    if (!input->agreement)
        return unobserved("the security agreement was not seen");
    /* Whether the old SAs may still be used is another rule's matter. */
    const bool on_old = input->sas && input->sas == input->registration->old;
    return judged(mirrors(input, input->agreement) || (on_old && mirrors(input, input->sas)),
                  header_text(input, input->agreement->challenge, "Security-Server"),
                  header_text(input, input->message, verify_header));
}

static struct finding absent(const struct rule_input *input)
{
    if (input->is_protected)
        return not_applicable();
    static const char *const lists[] = {"Require", "Proxy-Require"};
    for (size_t i = 0; i < COUNT(lists) && !form_is_register(input->form); i++) {
        if (!message_lists(input->message, lists[i], "sec-agree"))
            continue;
        struct finding finding = judged(false, describe(input, "no sec-agree in %s", lists[i]),
                                        header_text(input, input->message, lists[i]));
        finding.header = lists[i];
        return finding;
    }
    return must_lack(input, verify_header);
}

static bool is_sip_port(uint16_t port)
{
    return port == SIP_PORT || port == SIP_PORT + 1;
}

static const char *offer_defect(const struct offer *offer)
{
    if (offer->defect)
        return offer->defect;
    if (is_sip_port(offer->side.port_c) || is_sip_port(offer->side.port_s))
        return "5060 or 5061 as a protected port";
    return offer->side.spi_c == offer->side.spi_s ? "one SPI for both inbound SAs" : NULL;
}

static struct finding client(const struct rule_input *input)
{
    const char *expected = "ipsec-3gpp offers with alg, two SPIs and two protected ports";
    struct offers offers;
    secagree_read(input->message, client_header, &offers);
    const char *defect = NULL;
    bool usable = false;
    for (size_t i = 0; i < offers.count; i++) {
        usable = usable || !offer_defect(&offers.items[i]);
        defect = defect ? defect : offer_defect(&offers.items[i]);
    }
    struct finding finding = judged(
        usable && !defect, expected,
        !offers.count ? "no security agreement: IPsec is probably off in the UE's operator profile"
        : defect      ? describe(input, "an offer with %s", defect)
                      : header_text(input, input->message, client_header));
    finding.gravity =
        usable || input->form == FORM_CHALLENGE_ANSWER ? GRAVITY_NORMAL : GRAVITY_FATAL;
    return finding;
}

static struct finding offers_sha1(const struct rule_input *input)
{
    struct offers offers;
    secagree_read(input->message, client_header, &offers);
    bool found = false;
    bool has_newer = false;
    for (const struct offer *offer = offers.items; offer < offers.items + offers.count; offer++) {
        found = found || (offer->supported && offer->suite.integrity == INTEGRITY_SHA1);
        has_newer = has_newer || (offer->supported && suite_is_newer(offer->suite));
    }
    if (!offers.count)
        return not_applicable();
    /* Whether the annex of a release with the newer algorithms still demands it was not seen. */
    return (has_newer ? doubted : judged)(
        found, "hmac-sha-1-96 with null, aes-cbc or des-ede3-cbc, in ESP transport mode",
        header_text(input, input->message, client_header));
}

static struct finding offers_cipher(const struct rule_input *input)
{
    struct offers offers;
    secagree_read(input->message, client_header, &offers);
    bool found = false;
    for (size_t i = 0; i < offers.count; i++)
        found = found || (offers.items[i].supported && offers.items[i].suite.cipher != CIPHER_NULL);
    if (!offers.count)
        return not_applicable();
    return judged(found, "an ealg other than null",
                  header_text(input, input->message, client_header));
}

static struct finding client_renewed(const struct rule_input *input)
{
    const struct agreement *refused = input->registration ? input->registration->pending : NULL;
    if (!refused)
        return not_applicable();
    return judged(!secagree_same(input->message, client_header, refused->request, client_header),
                  "new SPIs or ports", header_text(input, input->message, client_header));
}

static struct finding client_repeated(const struct rule_input *input)
{
    if (!input->agreement)
        return not_applicable();
    const struct message *first = input->agreement->request;
    return judged(secagree_same(input->message, client_header, first, client_header),
                  header_text(input, first, client_header),
                  header_text(input, input->message, client_header));
}

/* The ports and SPIs in use, and those now offered with the same algorithms if there are any. */
static bool old_and_new(const struct rule_input *input, struct sa_side *old, struct sa_side *fresh)
{
    struct offers offers;
    secagree_read(input->message, client_header, &offers);
    if (!input->agreement || !input->agreement->has_sas || !offers.count)
        return false;
    const struct offer *offer = secagree_find(&offers, input->agreement->sas.suite);
    *old = input->agreement->sas.ue;
    *fresh = (offer ? offer : &offers.items[0])->side;
    return true;
}

static struct finding new_spis(const struct rule_input *input)
{
    struct sa_side old;
    struct sa_side fresh;
    if (!old_and_new(input, &old, &fresh))
        return not_applicable();
    return judged(fresh.spi_c != old.spi_c && fresh.spi_c != old.spi_s &&
                      fresh.spi_s != old.spi_c && fresh.spi_s != old.spi_s,
                  describe(input, "SPIs other than %u and %u", old.spi_c, old.spi_s),
                  describe(input, "spi-c=%u, spi-s=%u", fresh.spi_c, fresh.spi_s));
}

static struct finding new_client_port(const struct rule_input *input)
{
    struct sa_side old;
    struct sa_side fresh;
    if (!old_and_new(input, &old, &fresh))
        return not_applicable();
    return judged(fresh.port_c != old.port_c, describe(input, "a port-c other than %u", old.port_c),
                  describe(input, "port-c=%u", fresh.port_c));
}

static struct finding same_server_port(const struct rule_input *input)
{
    struct sa_side old;
    struct sa_side fresh;
    if (!old_and_new(input, &old, &fresh))
        return not_applicable();
    return judged(fresh.port_s == old.port_s, describe(input, "port-s=%u", old.port_s),
                  describe(input, "port-s=%u", fresh.port_s));
}

#define AKA OPTION_BIT(OPTION_IMS_SECURITY)
#define NOT_ACK (REQUESTS & ~ACK_AND_CANCEL)
#define UNREAD_TABLES (FORMS(FORM_PRACK) | UPDATES | FORMS(FORM_IN_CALL) | SHORT_MESSAGES)

const struct rule security_rules[] = {
    {{"security.require", "TS 34.229-1 annex A; RFC 3329 2.3.1", "Require lists sec-agree"},
     "Require",
     require,
     .forms = NOT_ACK,
     .warns = FORMS(FORM_PRACK)},
    {{"security.proxy-require", "TS 34.229-1 annex A; RFC 3329 2.3.1",
      "Proxy-Require lists sec-agree"},
     "Proxy-Require",
     proxy_require,
     .forms = NOT_ACK,
     .warns = FORMS(FORM_PRACK)},
    {{"security.verify", "TS 24.229 5.1.1.5.1, 5.1.2A.1; RFC 3329 2.3.1",
      "Security-Verify mirrors Security-Server"},
     verify_header,
     verify,
     .forms = NOT_ACK},
    {{"security.absent", "TS 34.229-1 A.1.1, A.2.1 (A6), A.2.8 (A6)",
      "An unprotected request claims no security agreement"},
     verify_header,
     absent,
     .forms = NOT_ACK,
     .warns = UNREAD_TABLES},
    {{"security.client", "TS 34.229-1 A.1.1; TS 33.203 7.1, annex H",
      "Security-Client holds complete offers"},
     client_header,
     client,
     .forms = FRESH_REGISTERS | FORMS(FORM_RESYNC),
     .needs = AKA},
    {{"register.offers-sha1", "TS 34.229-1 A.1.1", "Security-Client offers hmac-sha-1-96"},
     client_header,
     offers_sha1,
     .forms = FORMS(FORM_REGISTER) | FORMS(FORM_REFRESH),
     .needs = AKA},
    {{"security.confidentiality", "TS 33.203 7.2",
      "A UE that declares confidentiality offers a cipher (a warning)"},
     client_header,
     offers_cipher,
     .forms = FORMS(FORM_REGISTER),
     .warns = REGISTERS,
     .needs = AKA | OPTION_BIT(OPTION_CONFIDENTIALITY)},
    {{"security.client-renewed", "TS 24.229 5.1.1.5.3",
      "After an invalid challenge, Security-Client is filled in anew (a warning)"},
     client_header,
     client_renewed,
     .forms = FORMS(FORM_RESYNC),
     .warns = REGISTERS},
    {{"security.client-repeated", "TS 24.229 5.1.1.5.1",
      "The answer to a challenge repeats Security-Client"},
     client_header,
     client_repeated,
     .forms = FORMS(FORM_CHALLENGE_ANSWER)},
    {{"security.new-spis", "TS 24.229 5.1.1.4.2; TS 33.203 7.4",
      "A re-registration offers new SPIs"},
     client_header,
     new_spis,
     .forms = FORMS(FORM_REFRESH)},
    {{"security.new-client-port", "TS 24.229 5.1.1.4.2; TS 33.203 7.4",
      "A re-registration offers a new protected client port"},
     client_header,
     new_client_port,
     .forms = FORMS(FORM_REFRESH)},
    {{"security.same-server-port", "TS 33.203 7.4",
      "A re-registration keeps the protected server port"},
     client_header,
     same_server_port,
     .forms = FORMS(FORM_REFRESH)},
    {.check = NULL},
};
