/* Rows that all default messages share. */
#include "rules/rule.h"
#include "sip/body.h"
#include "sip/params.h"
#include "sip/uri.h"

#include <string.h>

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
    /* RFC 3261 18.3 demands it always on TCP, and annex A only with a body. */
    if (input->seen->flow.transport == TRANSPORT_TCP)
        return resting_on(ASPECT_TRANSPORT, doubted(false, "Content-Length: 0 on TCP", NULL));
    return not_applicable();
}

static struct finding allow(const struct rule_input *input)
{
    static const char *const methods[] = {"INVITE", "ACK", "CANCEL", "BYE", "PRACK"};
    const bool is_of_call = string_is(message_method(input->message), "INVITE");
    const size_t due = COUNT(methods) - !(input->sip->sip_rseq ||
                                          message_lists(input->message, "Supported", "100rel"));
    if (!message_header(input->message, "Allow") ||
        (!is_of_call && !message_lists(input->message, "Allow", "INVITE")))
        return not_applicable();
    size_t i = 0;
    while (i < due - 1 && message_lists(input->message, "Allow", methods[i]))
        i++;
    return must_list(input, "Allow", methods[i]);
}

/* Any other would draw a 420 from some network or PSAP. */
static struct finding required_extensions(const struct rule_input *input)
{
    static const char *const known[] = {
        "100rel",    "gruu",         "histinfo", "join",     "norefersub", "outbound",
        "path",      "precondition", "pref",     "privacy",  "replaces",   "resource-priority",
        "sec-agree", "tdialog",      "timer",    "mediasec", "eventlist",  "recipient-list-invite"};
    static const char *const headers[] = {"Require", "Proxy-Require"};
    const sip_rseq_t *rseq = input->sip->sip_rseq;
    if (rseq && (!rseq->rs_response || !message_lists(input->message, "Require", "100rel")))
        return judged(false, "Require: 100rel, and an RSeq from 1",
                      describe(input, "Require %s, RSeq %lu",
                               header_text(input, input->message, "Require"), rseq->rs_response));
    struct finding finding = not_applicable();
    for (size_t i = 0; i < COUNT(headers); i++) {
        for (const char *const *tag = message_items(input->home, input->message, headers[i]);
             *tag && finding.result != RESULT_FAIL; tag++) {
            bool is_known = false;
            for (size_t at = 0; at < COUNT(known); at++)
                is_known = is_known || string_is_nocase(*tag, known[at]);
            finding = judged(is_known, "only option tags that an IMS network knows", *tag);
            finding.header = headers[i];
        }
    }
    return finding;
}

static struct finding via_transport(const struct rule_input *input)
{
    if (message_status(input->message))
        return not_applicable();
    const char *expected =
        describe(input, "SIP/2.0/%s", transport_names[input->seen->flow.transport]);
    const char *actual = input->sip->sip_via->v_protocol;
    if (string_is_nocase(actual, expected) && !port_number(input->sip->sip_via->v_port, SIP_PORT))
        return doubted(false, "a port from 1 to 65535, or none", input->sip->sip_via->v_port);
    return judged(string_is_nocase(actual, expected), expected, actual);
}

static struct finding via_branch(const struct rule_input *input)
{
    const struct transactions *list = &input->history->transactions;
    const char *branch = input->sip->sip_via->v_branch;
    if (!branch || strncmp(branch, "z9hG4bK", 7) != 0 || !branch[7])
        return judged(false, "a branch that begins with z9hG4bK", branch);
    for (size_t i = 0; i < list->count; i++) {
        const struct observed_message *earlier = &list->items[i]->request.first;
        const char *used = earlier->message->sip->sip_via->v_branch;
        /* Who may share a branch with an INVITE is a matter of the dialog. */
        const bool is_its_invite =
            input->call &&
            (earlier->message == input->call->invite.message ||
             (input->request &&
              string_is_nocase(branch, input->request->message->sip->sip_via->v_branch)));
        if (earlier->from_ue && !is_its_invite && string_is(used, branch))
            return judged(false, "a branch that no other request had",
                          describe(input, "%s, as in an earlier %.40s", branch,
                                   message_method(earlier->message)));
    }
    return judged(true, "a new branch that begins with z9hG4bK", branch);
}

static struct finding one_value(const struct rule_input *input)
{
    const sip_t *sip = input->sip;
    const bool has_one_target = FORMS(input->form) & (INVITES | UPDATES | FORMS(FORM_SUBSCRIBE));
    const char *header =
        sip->sip_via->v_next                                             ? "Via"
        : has_one_target && sip->sip_contact && sip->sip_contact->m_next ? "Contact"
        : sip->sip_authorization && sip->sip_authorization->au_next      ? "Authorization"
                                                                         : NULL;
    struct finding finding =
        judged(!header, header ? describe(input, "one value in %s", header) : NULL,
               header ? header_text(input, input->message, header) : "one of each");
    finding.header = header;
    return finding;
}

static struct finding emergency_only(const struct rule_input *input)
{
    const bool is_own_business = message_is_request(input->message, "SUBSCRIBE") ||
                                 message_is_request(input->message, "PUBLISH");
    if (input->bearer != BEARER_EMERGENCY || !is_own_business)
        return not_applicable();
    return doubted(false, "only what an emergency call needs, on the emergency bearer",
                   describe(input, "%s for the event %s", message_method(input->message),
                            header_text(input, input->message, "Event")));
}

static struct finding via_host(const struct rule_input *input)
{
    const char *host = input->sip->sip_via->v_host;
    if (is_no_address(host))
        return judged(false, "the UE's address", describe(input, "%s, which is no address", host));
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
    const char *const *params = input->sip->sip_via->v_params;
    if (!declares(input, OPTION_KEEP_ALIVE) && !params_find(input->home, params, "keep"))
        return not_applicable();
    return judged(params_has_flag(params, "keep"), "keep without a value",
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

const struct rule message_rules[] = {
    {{"message.syntax", "RFC 3261 7, 8.1.1", "The message and its body parts are well formed"},
     NULL,
     syntax,
     .forms = ~FORMS(FORM_COPY)},
    {{"message.content-length", "RFC 3261 20.14", "Content-Length is the size of the body"},
     "Content-Length",
     content_length,
     .forms = ANY_REQUEST | FORMS(FORM_RESPONSE)},
    {{"message.one-value", "RFC 3261 8.1.1.7, 8.1.1.8; TS 34.229-1 annex A",
      "A request has one Via, one Contact for its dialog, and one set of credentials"},
     NULL,
     one_value,
     .forms = ANY_REQUEST},
    {{"request.emergency-only", "TS 24.229 5.1.6.2, 5.1.6.3",
      "The UE neither subscribes nor publishes under an emergency registration (a warning)"},
     NULL,
     emergency_only,
     .forms = FORMS(FORM_SUBSCRIBE) | FORMS(FORM_OTHER),
     .rests_on = ASPECT_BIT(ASPECT_BEARER)},
    {{"message.allow", "RFC 3261 20.5",
      "Allow, if it is there, lists the methods that a call needs (a warning)"},
     "Allow",
     allow,
     .forms = MESSAGES,
     .warns = MESSAGES},
    {{"message.require", "RFC 3261 8.1.1.9; RFC 3262 3",
      "Require has only tags that a network knows, and 100rel beside RSeq (a warning)"},
     NULL,
     required_extensions,
     .forms = MESSAGES,
     .warns = MESSAGES},
    {{"via.transport", "TS 34.229-1 annex A", "Via names the transport that was used"},
     "Via",
     via_transport,
     .forms = ANY_REQUEST | FORMS(FORM_COPY),
     .rests_on = ASPECT_BIT(ASPECT_TRANSPORT)},
    {{"via.branch", "RFC 3261 8.1.1.7", "The branch is new, and begins with z9hG4bK"},
     "Via",
     via_branch,
     .forms = ANY_REQUEST},
    {{"via.host", "TS 34.229-1 annex A; TS 33.203 7.1", "Via names the UE's own address"},
     "Via",
     via_host,
     .forms = OPENING_REQUESTS,
     .rests_on = ASPECT_BIT(ASPECT_ADDRESSES)},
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
     .forms = FORMS(FORM_ANONYMOUS_INVITE)},
    {{"request.max-forwards", "TS 34.229-1 annex A", "Max-Forwards is there and is not zero"},
     "Max-Forwards",
     max_forwards,
     .forms = ANY_REQUEST},
    {{"request.from-tag", "RFC 3261 8.1.1.3", "From has a tag"},
     "From",
     from_tag,
     .forms = OPENING_REQUESTS},
    {{"request.no-to-tag", "RFC 3261 8.1.1.2", "Outside a dialog, To has no tag"},
     "To",
     no_to_tag,
     .forms = OPENING_REQUESTS},
    {.check = NULL},
};
