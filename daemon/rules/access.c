/* P-Access-Network-Info, in each of its values. */
#include "rules/rule.h"
#include "sip/params.h"

#include <string.h>

static const char access_header[] = "P-Access-Network-Info";

static const struct {
    const char *type;
    size_t hex_digits[2]; /* of area and cell, after MCC and MNC */
} accesses[ACCESS_COUNT] = {
    [ACCESS_EUTRAN] = {"3GPP-E-UTRAN", {11, 13}},
    [ACCESS_UTRAN] = {"3GPP-UTRAN", {11, 11}},
    [ACCESS_NR] = {"3GPP-NR", {15, 26}},
};

/* `value` is the access type and its parameters. */
typedef struct finding value_check(const struct rule_input *input, const char *const *value);

static struct finding each_value(const struct rule_input *input, value_check *check)
{
    struct finding worst = not_applicable();
    for (const char *const *item = message_items(input->home, input->message, access_header);
         *item && (worst.result == RESULT_PASS || worst.result == RESULT_NOT_APPLICABLE); item++) {
        const struct finding finding = check(input, params_split(input->home, *item, ';'));
        worst = finding.result == RESULT_NOT_APPLICABLE ? worst : finding;
    }
    return worst;
}

/* The tables of annex A for these were not at hand, but TS 24.229 5.1.6.8 demands the header in all
 * of an emergency call. */
static bool is_in_doubt(const struct rule_input *input)
{
    const uint32_t unread =
        FORMS(FORM_PRACK) | FORMS(FORM_UPDATE) | FORMS(FORM_IN_CALL) | SHORT_MESSAGES;
    return FORMS(input->form) & unread && !(input->call && input->call->is_emergency);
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
    const bool is_response = input->form == FORM_RESPONSE;
    if ((giba && input->form != FORM_EMERGENCY_UPDATE) ||
        (is_response && (!input->request || message_status(input->message) == 100 ||
                         message_is_request(input->request->message, "CANCEL"))))
        return not_applicable();
    /* Here only TS 24.229 5.1.2A.2 asks for it, and not annex A. */
    const bool outside_dialog = is_response && !input->request->message->sip->sip_to->a_tag &&
                                !(input->call && message_status(input->message) / 100 == 2);
    return (is_in_doubt(input) || outside_dialog ? doubted : judged)(
        message_items(input->home, input->message, access_header)[0], access_header,
        header_text(input, input->message, access_header));
}

static struct finding type_of_value(const struct rule_input *input, const char *const *value)
{
    const char *type = value[0];
    const enum access wanted = input->ue->access;
    if (!type || wanted == ACCESS_COUNT)
        return not_applicable();
    return judged(access_named(input, type) == wanted,
                  describe(input, "%s-FDD or -TDD", accesses[wanted].type), type);
}

static const char hex_digits[] = "0123456789abcdefABCDEF";

static struct finding cell_of_value(const struct rule_input *input, const char *const *value)
{
    /* Before SAs exist, the cell is not to be given away. */
    if (access_named(input, value[0]) == ACCESS_COUNT || input->form == FORM_REGISTER)
        return not_applicable();
    const char *cell = params_find(input->home, value, "utran-cell-id-3gpp");
    return (is_in_doubt(input) ? doubted : judged)(cell && *cell && !cell[strspn(cell, hex_digits)],
                                                   "a cell identity in utran-cell-id-3gpp", cell);
}

static struct finding cell_form_of_value(const struct rule_input *input, const char *const *value)
{
    const enum access access = access_named(input, value[0]);
    const char *cell = params_find(input->home, value, "utran-cell-id-3gpp");
    if (access == ACCESS_COUNT || !cell || !*cell)
        return not_applicable();
    const size_t length = strlen(cell);
    bool fits = false;
    for (size_t i = 0; i < 2; i++)
        for (size_t plmn = 5; plmn <= 6; plmn++)
            fits = fits || (length == plmn + accesses[access].hex_digits[i] &&
                            strspn(cell, "0123456789") >= plmn);
    return judged(
        fits && strspn(cell, hex_digits) == length,
        describe(input, "MCC, MNC and %zu hexadecimal digits", accesses[access].hex_digits[0]),
        cell);
}

static struct finding access_type(const struct rule_input *input)
{
    return each_value(input, type_of_value);
}

static struct finding access_cell(const struct rule_input *input)
{
    return each_value(input, cell_of_value);
}

static struct finding access_cell_form(const struct rule_input *input)
{
    return each_value(input, cell_form_of_value);
}

const struct rule access_rules[] = {
    {{"access.present", "TS 34.229-1 annex A; TS 24.229 5.1.2A.1",
      "The message carries P-Access-Network-Info"},
     access_header,
     access_present,
     .forms = MESSAGES & ~ACK_AND_CANCEL},
    {{"access.type", "TS 24.229 7.2A.4", "The access type is that of the case"},
     access_header,
     access_type,
     .forms = MESSAGES},
    {{"access.cell", "TS 24.229 5.1.6.8.3, 7.2A.4", "The access information has a cell identity"},
     access_header,
     access_cell,
     .forms = MESSAGES,
     .warns = ACK_AND_CANCEL},
    {{"access.cell-form", "TS 24.229 7.2A.4.3",
      "The cell identity has the digits of its access type (a warning)"},
     access_header,
     access_cell_form,
     .forms = MESSAGES,
     .warns = MESSAGES},
    {.check = NULL},
};
