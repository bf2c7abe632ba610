/* Rows that all default messages share. */
#include "rules/rule.h"
#include "sip/body.h"
#include "sip/params.h"
#include "sip/uri.h"

#include <string.h>
#include <strings.h>

static struct finding syntax(const struct exam *exam)
{
    const char *expected = "a well-formed message with Via, From, To, Call-ID and CSeq";
    struct parts parts;
    body_parts(exam->message, &parts);
    const char *defect = exam->message->defect ? exam->message->defect : parts.defect;
    if (message_is_complete(exam->message))
        return judged(!defect, expected, defect ? defect : "well-formed");
    const sip_t *sip = exam->sip;
    const char *lacking = !sip->sip_via       ? "Via"
                          : !sip->sip_from    ? "From"
                          : !sip->sip_to      ? "To"
                          : !sip->sip_call_id ? "Call-ID"
                                              : "CSeq";
    struct finding finding = judged(false, expected, say(exam, "no readable %s", lacking));
    finding.header = lacking;
    finding.gravity = GRAVITY_FATAL;
    return finding;
}

static struct finding content_length(const struct exam *exam)
{
    const struct message *message = exam->message;
    const sip_content_length_t *length = exam->sip->sip_content_length;
    const size_t sent = message->bytes.size - (size_t)(message->body.data - message->bytes.data);
    /* Line ends after a datagram's body are padding (RFC 3261 18.3). */
    const size_t padding = strspn((const char *)message->body.data + message->body.size, "\r\n");
    if (length)
        return judged(length->l_length + padding == sent, say(exam, "%zu", sent),
                      message_header(message, "Content-Length"));
    if (exam->seen->flow.transport == TRANSPORT_TCP && exam->sip->sip_content_type)
        return judged(false, "Content-Length with a body on TCP", NULL);
    return not_applicable();
}

static struct finding via_transport(const struct exam *exam)
{
    const char *expected = say(exam, "SIP/2.0/%s", transport_names[exam->seen->flow.transport]);
    const char *actual = exam->sip->sip_via->v_protocol;
    return judged(string_is_nocase(actual, expected), expected, actual);
}

static struct finding via_branch(const struct exam *exam)
{
    const char *branch = exam->sip->sip_via->v_branch;
    return judged(branch && strncmp(branch, "z9hG4bK", 7) == 0 && branch[7],
                  "a branch that begins with z9hG4bK", branch);
}

static struct finding via_host(const struct exam *exam)
{
    const char *host = exam->sip->sip_via->v_host;
    const bool holds = is_own_host(exam, host, !exam->is_anonymous);
    const bool may_be_translated =
        exam->form == FORM_REGISTER && declares(exam, OPTION_IMS_SECURITY);
    return (may_be_translated ? doubted : judged)(
        holds,
        say(exam, "the packet's source, %s%s", addr_host(&exam->seen->flow.remote).text,
            exam->is_anonymous ? "" : ", or a domain name"),
        holds ? host : say(exam, "%s (is an address translator in the path?)", host));
}

static struct finding via_port(const struct exam *exam)
{
    const bool on_udp = exam->seen->flow.transport == TRANSPORT_UDP;
    if (!exam->is_protected || (!on_udp && form_is_register(exam->form)))
        return not_applicable();
    const uint16_t wanted = protected_server_port(exam);
    if (!wanted)
        return unobserved("the security agreement was not seen");
    const uint16_t port = port_number(exam->sip->sip_via->v_port, SIP_PORT);
    /* TS 24.229 asks for it on UDP only; the default messages also name it for TCP. */
    return (on_udp ? judged : doubted)(
        port == wanted, say(exam, "the protected server port, %u", wanted), say(exam, "%u", port));
}

static struct finding via_rport(const struct exam *exam)
{
    const bool on_udp = exam->seen->flow.transport == TRANSPORT_UDP;
    if (!on_udp && exam->form == FORM_REGISTER)
        return not_applicable();
    return (on_udp ? judged : doubted)(params_has_flag(exam->sip->sip_via->v_params, "rport"),
                                       "rport without a value",
                                       header_text(exam, exam->message, "Via"));
}

static struct finding via_keep(const struct exam *exam)
{
    return judged(params_has_flag(exam->sip->sip_via->v_params, "keep"), "keep without a value",
                  header_text(exam, exam->message, "Via"));
}

static struct finding max_forwards(const struct exam *exam)
{
    const char *text = message_header(exam->message, "Max-Forwards");
    uint64_t hops = 0;
    return judged(parse_number(text, 255, &hops) && hops, "1 to 255", text);
}

static struct finding from_tag(const struct exam *exam)
{
    const char *tag = exam->sip->sip_from->a_tag;
    return judged(tag && *tag, "a From tag", tag);
}

static struct finding no_to_tag(const struct exam *exam)
{
    return judged(!exam->sip->sip_to->a_tag, "no To tag", exam->sip->sip_to->a_tag);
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
static const char *const *access_info(const struct exam *exam)
{
    return params_split(exam->home, message_items(exam->home, exam->message, access_header)[0],
                        ';');
}

static enum access access_named(const struct exam *exam, const char *type)
{
    enum access access = 0;
    while (access < ACCESS_COUNT &&
           !string_is_nocase(type, say(exam, "%s-FDD", accesses[access].type)) &&
           !string_is_nocase(type, say(exam, "%s-TDD", accesses[access].type)))
        access++;
    return access;
}

static struct finding access_present(const struct exam *exam)
{
    const bool giba = !exam->is_protected && !exam->is_anonymous;
    const bool outside_dialog = exam->form == FORM_RESPONSE &&
                                (!exam->request || !exam->request->message->sip->sip_to->a_tag ||
                                 message_status(exam->message) == 100 ||
                                 message_is_request(exam->request->message, "CANCEL"));
    if ((giba && exam->form != FORM_EMERGENCY_UPDATE) || outside_dialog)
        return not_applicable();
    return judged(access_info(exam)[0], access_header,
                  header_text(exam, exam->message, access_header));
}

static struct finding access_type(const struct exam *exam)
{
    const char *type = access_info(exam)[0];
    const enum access wanted = exam->ue->access;
    if (!type || wanted == ACCESS_COUNT)
        return not_applicable();
    return judged(access_named(exam, type) == wanted,
                  say(exam, "%s-FDD or -TDD", accesses[wanted].type), type);
}

static const char *cell_of(const struct exam *exam)
{
    return params_find(exam->home, access_info(exam), "utran-cell-id-3gpp");
}

static struct finding access_cell(const struct exam *exam)
{
    /* Before SAs exist, the cell is not to be given away. */
    if (access_named(exam, access_info(exam)[0]) == ACCESS_COUNT || exam->form == FORM_REGISTER)
        return not_applicable();
    const char *cell = cell_of(exam);
    return judged(cell && *cell, "a cell identity in utran-cell-id-3gpp", cell);
}

static struct finding access_cell_form(const struct exam *exam)
{
    const enum access access = access_named(exam, access_info(exam)[0]);
    const char *cell = cell_of(exam);
    if (access == ACCESS_COUNT || !cell || !*cell)
        return not_applicable();
    const size_t length = strlen(cell);
    bool fits = false;
    for (size_t i = 0; i < 2; i++)
        for (size_t plmn = 5; plmn <= 6; plmn++)
            fits = fits || (length == plmn + accesses[access].hex_digits[i] &&
                            strspn(cell, "0123456789") >= plmn);
    return judged(fits && strspn(cell, "0123456789abcdefABCDEF") == length,
                  say(exam, "MCC, MNC and %zu hexadecimal digits", accesses[access].hex_digits[0]),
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
