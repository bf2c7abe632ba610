/* Rows that all default messages share. */
#include "rules/rule.h"
#include "sip/body.h"
#include "sip/params.h"
#include "sip/uri.h"

#include <string.h>
#include <strings.h>

static struct finding syntax(const struct rule_input *input)
{
    const char *expected = "a well-formed message with Via, From, To, Call-ID and CSeq";
    struct parts parts;
    body_parts(input->message, &parts);
    const char *defect = input->message->defect ? input->message->defect : parts.defect;
    if (message_is_complete(input->message))
        return judged(!defect, expected, defect ? defect : "well-formed");
    const sip_t *sip = input->sip;
    const char *lacking = !sip->sip_via       ? "Via"
                          : !sip->sip_from    ? "From"
                          : !sip->sip_to      ? "To"
                          : !sip->sip_call_id ? "Call-ID"
                                              : "CSeq";
    struct finding finding = judged(false, expected, describe(input, "no readable %s", lacking));
    finding.header = lacking;
    finding.gravity = GRAVITY_FATAL;
    return finding;
}

static struct finding content_length(const struct rule_input *input)
{
    const struct message *message = input->message;
    const sip_content_length_t *length = input->sip->sip_content_length;
    const size_t sent = message->bytes.size - (size_t)(message->body.data - message->bytes.data);
    /* Line ends after a datagram's body are padding (RFC 3261 18.3). */
    const size_t padding = strspn((const char *)message->body.data + message->body.size, "\r\n");
    if (length)
        return judged(length->l_length + padding == sent, describe(input, "%zu", sent),
                      message_header(message, "Content-Length"));
    if (input->seen->flow.transport == TRANSPORT_TCP && input->sip->sip_content_type)
        return judged(false, "Content-Length with a body on TCP", NULL);
    return not_applicable();
}

static struct finding via_transport(const struct rule_input *input)
{
    const char *expected =
        describe(input, "SIP/2.0/%s", transport_names[input->seen->flow.transport]);
    const char *actual = input->sip->sip_via->v_protocol;
    return judged(string_is_nocase(actual, expected), expected, actual);
}

static struct finding via_branch(const struct rule_input *input)
{
    const char *branch = input->sip->sip_via->v_branch;
    return judged(branch && strncmp(branch, "z9hG4bK", 7) == 0 && branch[7],
                  "a branch that begins with z9hG4bK", branch);
}

static struct finding via_host(const struct rule_input *input)
{
    const char *host = input->sip->sip_via->v_host;
    const bool holds = is_own_host(input, host, !input->is_anonymous);
    const bool may_be_translated =
        input->form == FORM_REGISTER && declares(input, OPTION_IMS_SECURITY);
    return (may_be_translated ? doubted : judged)(
        holds,
        describe(input, "the packet's source, %s%s", addr_host(&input->seen->flow.remote).text,
                 input->is_anonymous ? "" : ", or a domain name"),
        holds ? host : describe(input, "%s (is an address translator in the path?)", host));
}

static struct finding via_port(const struct rule_input *input)
{
    const bool on_udp = input->seen->flow.transport == TRANSPORT_UDP;
    if (!input->is_protected || (!on_udp && form_is_register(input->form)))
        return not_applicable();
    const uint16_t wanted = protected_server_port(input);
    if (!wanted)
        return unobserved("the security agreement was not seen");
    const uint16_t port = port_number(input->sip->sip_via->v_port, SIP_PORT);
    /* TS 24.229 asks for it on UDP only; the default messages also name it for TCP. */
    return (on_udp ? judged : doubted)(port == wanted,
                                       describe(input, "the protected server port, %u", wanted),
                                       describe(input, "%u", port));
}

static struct finding via_rport(const struct rule_input *input)
{
    const bool on_udp = input->seen->flow.transport == TRANSPORT_UDP;
    if (!on_udp && input->form == FORM_REGISTER)
        return not_applicable();
    return (on_udp ? judged : doubted)(params_has_flag(input->sip->sip_via->v_params, "rport"),
                                       "rport without a value",
                                       header_text(input, input->message, "Via"));
}

static struct finding via_keep(const struct rule_input *input)
{
    return judged(params_has_flag(input->sip->sip_via->v_params, "keep"), "keep without a value",
                  header_text(input, input->message, "Via"));
}

static struct finding max_forwards(const struct rule_input *input)
{
    const char *text = message_header(input->message, "Max-Forwards");
    uint64_t hops = 0;
    return judged(parse_number(text, 255, &hops) && hops, "1 to 255", text);
}

static struct finding from_tag(const struct rule_input *input)
{
    const char *tag = input->sip->sip_from->a_tag;
    return judged(tag && *tag, "a From tag", tag);
}

static struct finding no_to_tag(const struct rule_input *input)
{
    return judged(!input->sip->sip_to->a_tag, "no To tag", input->sip->sip_to->a_tag);
}

static const char access_header[] = "P-Access-Network-Info";

static const struct {
    const char *type;
    size_t hex_digits[2]; /* of area and cell, after MCC and MNC */
} accesses[ACCESS_COUNT] = {
    [ACCESS_EUTRAN] = {"3GPP-E-UTRAN", {11, 13}},
    [ACCESS_UTRAN] = {"3GPP-UTRAN", {11, 11}},
    [ACCESS_NR] = {"3GPP-NR", {15, 26}},
};

/* The access type and its parameters, or an empty list. */
static const char *const *access_info(const struct rule_input *input)
{
    return params_split(input->home, message_items(input->home, input->message, access_header)[0],
                        ';');
}

static enum access access_named(const struct rule_input *input, const char *type)
{
    enum access access = 0;
    while (access < ACCESS_COUNT &&
           !string_is_nocase(type, describe(input, "%s-FDD", accesses[access].type)) &&
           !string_is_nocase(type, describe(input, "%s-TDD", accesses[access].type)))
        access++;
    return access;
}

static struct finding access_present(const struct rule_input *input)
{
    const bool giba = !input->is_protected && !input->is_anonymous;
    const bool outside_dialog = input->form == FORM_RESPONSE &&
                                (!input->request || !input->request->message->sip->sip_to->a_tag ||
                                 message_status(input->message) == 100 ||
                                 message_is_request(input->request->message, "CANCEL"));
    if ((giba && input->form != FORM_EMERGENCY_UPDATE) || outside_dialog)
        return not_applicable();
    return judged(access_info(input)[0], access_header,
                  header_text(input, input->message, access_header));
}

static struct finding access_type(const struct rule_input *input)
{
    const char *type = access_info(input)[0];
    const enum access wanted = input->ue->access;
    if (!type || wanted == ACCESS_COUNT)
        return not_applicable();
    return judged(access_named(input, type) == wanted,
                  describe(input, "%s-FDD or -TDD", accesses[wanted].type), type);
}

static const char *cell_of(const struct rule_input *input)
{
    return params_find(input->home, access_info(input), "utran-cell-id-3gpp");
}

static struct finding access_cell(const struct rule_input *input)
{
    /* Before SAs exist, the cell is not to be given away. */
    if (access_named(input, access_info(input)[0]) == ACCESS_COUNT || input->form == FORM_REGISTER)
        return not_applicable();
    const char *cell = cell_of(input);
    return judged(cell && *cell, "a cell identity in utran-cell-id-3gpp", cell);
}

static struct finding access_cell_form(const struct rule_input *input)
{
    const enum access access = access_named(input, access_info(input)[0]);
    const char *cell = cell_of(input);
    if (access == ACCESS_COUNT || !cell || !*cell)
        return not_applicable();
    const size_t length = strlen(cell);
    bool fits = false;
    for (size_t i = 0; i < 2; i++)
        for (size_t plmn = 5; plmn <= 6; plmn++)
            fits = fits || (length == plmn + accesses[access].hex_digits[i] &&
                            strspn(cell, "0123456789") >= plmn);
    return judged(
        fits && strspn(cell, "0123456789abcdefABCDEF") == length,
        describe(input, "MCC, MNC and %zu hexadecimal digits", accesses[access].hex_digits[0]),
        cell);
}

#define UNREAD_TABLES (FORMS(FORM_PRACK) | FORMS(FORM_UPDATE) | SHORT_MESSAGES)

const struct rule message_rules[] = {
    {{"message.syntax", "RFC 3261 7, 8.1.1", "The message and its body parts are well formed"},
     NULL,
     syntax,
     .forms = ~UINT32_C(0)},
    {{"message.content-length", "RFC 3261 20.14", "Content-Length is the size of the body"},
     "Content-Length",
     content_length,
     .forms = MESSAGES},
    {{"via.transport", "TS 34.229-1 annex A", "Via names the transport that was used"},
     "Via",
     via_transport,
     .forms = REQUESTS},
    {{"via.branch", "RFC 3261 8.1.1.7", "The branch begins with z9hG4bK"},
     "Via",
     via_branch,
     .forms = REQUESTS},
    {{"via.host", "TS 34.229-1 annex A; TS 33.203 7.1", "Via names the UE's own address"},
     "Via",
     via_host,
     .forms = OPENING_REQUESTS},
    {{"via.port", "TS 24.229 5.1.1.4.2, 5.1.2A.1",
      "A protected request's Via names the protected server port"},
     "Via",
     via_port,
     .forms = OPENING_REQUESTS},
    {{"via.rport", "TS 34.229-1 A.1.1; TS 24.229 5.1.6.8.2",
      "An unprotected request asks for rport"},
     "Via",
     via_rport,
     .forms = FORMS(FORM_REGISTER) | FORMS(FORM_ANONYMOUS_INVITE)},
    {{"via.keep", "TS 24.229 5.1.6.8.2",
      "An anonymous INVITE offers keep-alives, if the UE declares them"},
     "Via",
     via_keep,
     .forms = FORMS(FORM_ANONYMOUS_INVITE),
     .needs = OPTION_BIT(OPTION_KEEP_ALIVE)},
    {{"request.max-forwards", "TS 34.229-1 annex A", "Max-Forwards is there and is not zero"},
     "Max-Forwards",
     max_forwards,
     .forms = REQUESTS},
    {{"request.from-tag", "RFC 3261 8.1.1.3", "From has a tag"},
     "From",
     from_tag,
     .forms = OPENING_REQUESTS},
    {{"request.no-to-tag", "RFC 3261 8.1.1.2", "Outside a dialog, To has no tag"},
     "To",
     no_to_tag,
     .forms = OPENING_REQUESTS},
    {{"access.present", "TS 34.229-1 annex A; TS 24.229 5.1.2A.1",
      "The message carries P-Access-Network-Info"},
     access_header,
     access_present,
     .forms = MESSAGES & ~FORMS(FORM_ACK),
     .warns = UNREAD_TABLES},
    {{"access.type", "TS 24.229 7.2A.4", "The access type is that of the case"},
     access_header,
     access_type,
     .forms = MESSAGES},
    {{"access.cell", "TS 24.229 5.1.6.8.3, 7.2A.4", "The access information has a cell identity"},
     access_header,
     access_cell,
     .forms = MESSAGES,
     .warns = UNREAD_TABLES | FORMS(FORM_ACK)},
    {{"access.cell-form", "TS 24.229 7.2A.4.3",
      "The cell identity has the digits of its access type (a warning)"},
     access_header,
     access_cell_form,
     .forms = MESSAGES,
     .warns = MESSAGES},
    {.check = NULL},
};
