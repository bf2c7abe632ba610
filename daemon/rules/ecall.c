/* What an eCall adds to SIP: RFC 8147, and conditions A20 and A21 of TS 34.229-1 A.2.1. */
#include "rules/ecall_history.h"
#include "rules/rule.h"
#include "sip/params.h"
#include "sip/uri.h"

#include <strings.h>

/* RFC 8147 sets no time. A vehicle has the data at hand, so this is ample. */
static const usec_t time_to_answer = 5 * SECOND;

/* A vehicle may stamp each attempt anew. */
enum { SAME_INCIDENT_SECONDS = 5 };

static const struct {
    const char *type, *purpose;
} blocks[] = {{MSD_TYPE, MSD_PURPOSE}, {CONTROL_TYPE, CONTROL_PURPOSE}};

static bool carries_ecall(const struct rule_input *input)
{
    return is_ecall_invite(input) || is_ecall_info(input);
}

/* NULL for a part that is no block of the eCall's. */
static const char *purpose_of(const struct part *part)
{
    for (size_t i = 0; i < COUNT(blocks); i++)
        if (string_is_nocase(part->type, blocks[i].type))
            return blocks[i].purpose;
    return NULL;
}

static size_t count_parts(const struct message *message, const char *type)
{
    struct parts parts;
    body_parts(message, &parts);
    size_t count = 0;
    for (size_t i = 0; i < parts.count; i++)
        count += string_is_nocase(parts.items[i].type, type);
    return count;
}

/* A vehicle sends no MSD in a cell that does not announce eCall (TS 23.167 7.7.2). */
static bool owes_msd(const struct rule_input *input)
{
    return input->ue->ecall != ECALL_NONE || declares(input, OPTION_ECALL) ||
           message_header(input->message, "Call-Info") || count_parts(input->message, MSD_TYPE);
}

static struct finding urn(const struct rule_input *input)
{
    if (!is_ecall_invite(input))
        return not_applicable();
    const url_t *uri = input->sip->sip_request->rq_url;
    const enum ecall_trigger trigger = input->ue->ecall, named = ecall_urn_trigger(uri);
    const char *actual = uri_of(input, uri);
    if (trigger == ECALL_TEST)
        return judged(!uri_is_sos(uri), "the card's test URI, and no emergency URN", actual);
    if (trigger != ECALL_NONE)
        return judged(named == trigger,
                      trigger == ECALL_MANUAL ? ECALL_URN_MANUAL : ECALL_URN_AUTOMATIC, actual);
    /* Any other URI makes it a test call, which the MSD must then say. */
    return judged(named != ECALL_NONE || !uri_is_sos(uri),
                  ECALL_URN_MANUAL " or " ECALL_URN_AUTOMATIC, actual);
}

static struct finding msd_part(const struct rule_input *input)
{
    static const char expected[] = "one part of the type " MSD_TYPE;
    const size_t count = count_parts(input->message, MSD_TYPE);
    if (is_ecall_invite(input) && !owes_msd(input))
        return doubted(false, expected,
                       "none, which is right only in a cell without eCall; `options: [+ecall]` "
                       "says that the cell has it");
    if (is_ecall_invite(input) || (count && is_ecall_info(input)))
        return judged(count == 1, expected, count ? describe(input, "%zu", count) : "none");
    /* Above all in the 200 for the PSAP's request, where no PSAP looks for it. */
    return count ? judged(false, "an MSD only in the first INVITE or in an INFO",
                          describe(input, "one in this %s",
                                   message_status(input->message) ? "response" : "request"))
                 : not_applicable();
}

static struct finding call_info(const struct rule_input *input)
{
    struct parts parts;
    body_parts(input->message, &parts);
    if (!carries_ecall(input) ||
        (!parts_find(&parts, MSD_TYPE) && !parts_find(&parts, CONTROL_TYPE)))
        return not_applicable();
    const char *actual = header_text(input, input->message, "Call-Info");
    bool is_named[BODY_MAX_PARTS] = {0};
    for (const char *const *item = message_items(input->home, input->message, "Call-Info"); *item;
         item++) {
        const char *const *pieces = params_split(input->home, *item, ';');
        const char *purpose = params_find(input->home, pieces, "purpose");
        if (!string_is_nocase(purpose, MSD_PURPOSE) && !string_is_nocase(purpose, CONTROL_PURPOSE))
            continue;
        const struct part *part = parts_named(&parts, pieces[0]);
        if (!part || !string_is_nocase(purpose_of(part), purpose))
            return judged(false,
                          describe(input, "a cid: URL of a part for the purpose %s", purpose),
                          describe(input, "%s, which names %s", *item,
                                   part ? part->type : "no part of the body"));
        is_named[part - parts.items] = true;
    }
    for (size_t i = 0; i < parts.count; i++)
        if (purpose_of(&parts.items[i]) && !is_named[i])
            return judged(false,
                          describe(input, "<cid:%s>;purpose=%s",
                                   parts.items[i].content_id ? parts.items[i].content_id : "ID",
                                   purpose_of(&parts.items[i])),
                          actual);
    return judged(true, NULL, actual);
}

static struct finding recv_info(const struct rule_input *input)
{
    return is_ecall_invite(input) && owes_msd(input) ? must_list(input, "Recv-Info", MSD_PURPOSE)
                                                     : not_applicable();
}

static struct finding accepts_control(const struct rule_input *input)
{
    return is_ecall_invite(input) && owes_msd(input) ? must_list(input, "Accept", CONTROL_TYPE)
                                                     : not_applicable();
}

static struct finding multipart(const struct rule_input *input)
{
    if (!carries_ecall(input) ||
        !(count_parts(input->message, MSD_TYPE) || count_parts(input->message, CONTROL_TYPE)))
        return not_applicable();
    const char *type = params_bare(input->home, message_header(input->message, "Content-Type"));
    return form_is_invite(input->form)
               ? must_list(input, "Content-Type", "multipart/mixed")
               : judged(strncasecmp(type, "multipart/", 10) == 0, "a multipart body", type);
}

static struct finding disposition(const struct rule_input *input)
{
    struct finding finding = not_applicable();
    struct parts parts;
    body_parts(input->message, &parts);
    for (const struct part *part = parts.items; part < parts.items + parts.count; part++) {
        if (!purpose_of(part) || part->fields == input->message->fields || !carries_ecall(input))
            continue;
        const char *value = part_header(part, "Content-Disposition");
        const char *handling =
            params_find(input->home, params_split(input->home, value, ';'), "handling");
        /* A PSAP that knows no MSD would otherwise have to refuse the call. */
        const bool is_optional =
            form_is_invite(input->form) && string_is_nocase(part->type, MSD_TYPE);
        finding = judged(string_is_nocase(params_bare(input->home, value), "by-reference") &&
                             (!is_optional || string_is_nocase(handling, "optional")),
                         describe(input, "Content-Disposition: by-reference%s on %s",
                                  is_optional ? ";handling=optional" : "", part->type),
                         value);
        if (finding.result == RESULT_FAIL)
            break;
    }
    return finding;
}

static struct finding info_package(const struct rule_input *input)
{
    if (!is_ecall_info(input))
        return not_applicable();
    const char *const *packages = message_items(input->home, input->message, "Info-Package");
    if (!message_lists(input->message, "Info-Package", MSD_PURPOSE) || packages[1])
        return judged(false, "Info-Package: " MSD_PURPOSE,
                      header_text(input, input->message, "Info-Package"));
    const char *value = header_text(input, input->message, "Content-Disposition");
    struct finding finding =
        judged(string_is_nocase(params_bare(input->home, value), "Info-Package"),
               "Content-Disposition: Info-Package", value);
    finding.header = "Content-Disposition";
    return finding;
}

static struct finding control_block(const struct rule_input *input)
{
    const char *expected = form_is_invite(input->form)
                               ? "a valid control block that holds only capabilities"
                               : "a valid control block that makes no request";
    struct finding finding = not_applicable();
    struct parts parts;
    body_parts(input->message, &parts);
    for (const struct part *part = parts.items; part < parts.items + parts.count; part++) {
        struct control control;
        struct err err;
        if (!string_is_nocase(part->type, CONTROL_TYPE))
            continue;
        if (!control_read(part->content, &control, &err))
            return judged(false, expected, describe(input, "%s", err.text));
        if (control.requests || (control.acks && form_is_invite(input->form)))
            return judged(false, expected, control.requests ? "a request" : "an ack");
        finding = judged(true, expected, "as demanded");
    }
    return finding;
}

static struct finding refusal(const struct data_request *request, const struct control *answer,
                              const struct rule_input *input)
{
    const char *expected =
        describe(input,
                 "an ack with ref=\"%s\", whose actionResult has action=\"%s\" and "
                 "success=\"false\"",
                 or_absent(request->content_id), request->control.action);
    if (!answer->has_result)
        return judged(false, expected, answer->acks ? "an ack without actionResult" : "no ack");
    return judged(answer->acks == 1 && string_is(answer->ref, request->content_id) &&
                      string_is(answer->result_action, request->control.action) &&
                      answer->success == CONTROL_FALSE,
                  expected,
                  describe(input, "%sref=\"%s\", action=\"%s\", success=\"%s\"",
                           answer->acks > 1 ? "several acks, the first with " : "", answer->ref,
                           answer->result_action,
                           answer->success == CONTROL_TRUE ? "true" : "false"));
}

static struct finding answer_in_info(const struct rule_input *input)
{
    const bool has_msd = count_parts(input->message, MSD_TYPE);
    const struct span block = body_find(input->message, CONTROL_TYPE);
    struct control answer = {0};
    struct data_request request;
    if (block.data && !control_read(block, &answer, NULL))
        return not_applicable();
    if (!open_data_request(input, &request))
        return resting_on(ASPECT_START, doubted(false, "eCall data only when the PSAP asks for it",
                                                "an INFO that answers no request"));
    /* Other actions belong to other standards, and the vehicle may well know them. */
    if (!string_is(request.control.action, CONTROL_SEND_DATA))
        return not_applicable();
    if (!string_is_nocase(request.control.datatype, MSD_DATATYPE))
        return has_msd ? judged(false, "no MSD",
                                describe(input, "an MSD, in answer to a request for %s",
                                         request.control.datatype))
                       : refusal(&request, &answer, input);
    if (has_msd)
        return judged(answer.success != CONTROL_FALSE, "a new MSD",
                      answer.success == CONTROL_FALSE ? "an MSD, and an ack that it failed"
                                                      : "an MSD");
    /* RFC 8147 lets a vehicle say that it cannot; the cases of TS 34.229-1 do not. */
    const bool is_excused =
        input->ue->ecall == ECALL_NONE && refusal(&request, &answer, input).result == RESULT_PASS;
    return (is_excused ? doubted : judged)(
        false, "a new MSD", answer.reason[0] ? describe(input, "none: %s", answer.reason) : "none");
}

static struct finding answer(const struct rule_input *input)
{
    struct data_request request;
    if (is_ecall_info(input))
        return answer_in_info(input);
    if (!string_is(message_method(input->message), "BYE") || !open_data_request(input, &request) ||
        input->seen->at - request.at < time_to_answer)
        return not_applicable();
    return doubted(
        false, describe(input, "an INFO that answers the request for %s", request.control.datatype),
        "the call ends without one");
}

static bool has_acknowledged_refusal(const struct rule_input *input, const struct call *call)
{
    const struct transaction *invite = transaction_of(&input->history->transactions, &call->invite);
    const struct transmissions *final = invite ? transaction_final(invite) : NULL;
    struct control control;
    if (!final || message_status(final->first.message) < 400)
        return false;
    const struct span block = body_find(final->first.message, CONTROL_TYPE);
    return block.data && control_read(block, &control, NULL) && control.received == CONTROL_TRUE;
}

static struct finding retry(const struct rule_input *input)
{
    const struct call *earlier = history_latest_call(input->history);
    struct msd now, then;
    if (!form_is_invite(input->form) || !earlier || !msd_in(input->message, &now) ||
        !msd_in(earlier->invite.message, &then) || !has_acknowledged_refusal(input, earlier))
        return not_applicable();
    const bool is_same = llabs((int64_t)now.timestamp - then.timestamp) <= SAME_INCIDENT_SECONDS;
    return judged(!is_same, "no further attempt for the same incident",
                  is_same ? "an INVITE whose MSD has the same time of the incident"
                          : "a new incident");
}

#define CARRIERS (INVITES | FORMS(FORM_IN_CALL))
#define TABLE "TS 34.229-1 A.2.1 (A20, A21)"

const struct rule ecall_rules[] = {
    {{"ecall.urn", TABLE "; RFC 8147 6", "The service URN says how the eCall was triggered"},
     "Request-URI",
     urn,
     .forms = INVITES},
    {{"ecall.msd-part", TABLE "; RFC 8147 6",
      "The INVITE carries one MSD, and only an INFO carries another"},
     "body",
     msd_part,
     .forms = MESSAGES},
    {{"ecall.call-info", TABLE "; RFC 8147 6",
      "Call-Info names each MSD and control block, with its purpose"},
     "Call-Info",
     call_info,
     .forms = CARRIERS},
    {{"ecall.recv-info", TABLE "; RFC 8147 6", "Recv-Info lists the package of the MSD"},
     "Recv-Info",
     recv_info,
     .forms = INVITES},
    {{"ecall.accept", TABLE, "Accept lists the type of the control block"},
     "Accept",
     accepts_control,
     .forms = INVITES},
    {{"ecall.multipart", TABLE "; RFC 8147 6",
      "An MSD or control block is a part of a multipart body, even alone"},
     "Content-Type",
     multipart,
     .forms = CARRIERS},
    {{"ecall.disposition", TABLE "; RFC 8147 6",
      "Each such part is by-reference, and the INVITE's MSD is optional"},
     "body",
     disposition,
     .forms = CARRIERS},
    {{"ecall.info-package", "RFC 8147 6; RFC 6086 4.3.1",
      "An INFO names the package, in Info-Package and as its disposition"},
     "Info-Package",
     info_package,
     .forms = FORMS(FORM_IN_CALL)},
    {{"ecall.control", "RFC 8147 9.1",
      "A control block is valid, and holds what a vehicle may send"},
     "body",
     control_block,
     .forms = MESSAGES},
    {{"ecall.answer", "RFC 8147 6, 9.1.1; TS 34.229-1 C.47",
      "A request for data gets a new MSD or, for other data, an ack that it failed"},
     "body",
     answer,
     .forms = FORMS(FORM_IN_CALL) | FORMS(FORM_BYE) | FORMS(FORM_RESPONSE)},
    {{"ecall.retry", "RFC 8147 6",
      "After a refusal that acknowledges the MSD, the vehicle does not try again (a warning)"},
     NULL,
     retry,
     .forms = INVITES,
     .warns = INVITES},
    {.check = NULL},
};
