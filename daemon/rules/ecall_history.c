#include "rules/ecall_history.h"

#include "sip/params.h"
#include "sip/uri.h"

#include <string.h>

enum ecall_trigger ecall_urn_trigger(const url_t *uri)
{
    return uri_is(uri, ECALL_URN_MANUAL)      ? ECALL_MANUAL
           : uri_is(uri, ECALL_URN_AUTOMATIC) ? ECALL_AUTOMATIC
           : uri_is(uri, ECALL_URN_TEST)      ? ECALL_TEST
                                              : ECALL_NONE;
}

static bool header_has(const struct message *message, const char *name, const char *words)
{
    for (size_t i = 0; i < message->field_count; i++)
        if (string_is_nocase(message->fields[i].name, name) &&
            strcasestr(message->fields[i].value, words))
            return true;
    return false;
}

static bool has_vehicle_data(const struct message *message)
{
    return body_find(message, MSD_TYPE).data || body_find(message, CONTROL_TYPE).data ||
           header_has(message, "Call-Info", MSD_PURPOSE) ||
           header_has(message, "Call-Info", CONTROL_PURPOSE);
}

bool is_ecall_invite(const struct rule_input *input)
{
    const enum ecall_trigger trigger = input->ue->ecall;
    return form_is_invite(input->form) &&
           (strcasestr(uri_text(input->home, input->sip->sip_request->rq_url), "sos.ecall") ||
            has_vehicle_data(input->message) || trigger != ECALL_NONE);
}

static bool is_of_package(const struct message *message)
{
    return message_is_request(message, "INFO") &&
           (message_lists(message, "Info-Package", MSD_PURPOSE) || has_vehicle_data(message));
}

bool is_ecall_info(const struct rule_input *input)
{
    struct data_request request;
    return is_of_package(input->message) ||
           (message_is_request(input->message, "INFO") && !input->message->body.size &&
            open_data_request(input, &request));
}

bool msd_in(const struct message *message, struct msd *msd)
{
    const struct span bytes = body_find(message, MSD_TYPE);
    return bytes.data && msd_decode(bytes, msd, NULL);
}

/* The request at that place in the history if it is of this call and was not refused, or NULL. */
static const struct observed_message *request_at(const struct rule_input *input, size_t index)
{
    const struct transaction *transaction = input->history->transactions.items[index];
    const struct observed_message *request = &transaction->request.first;
    const struct transmissions *final = transaction_final(transaction);
    const bool is_refused = final && message_status(final->first.message) >= 300;
    return message_same_call(request->message, input->message) && !is_refused ? request : NULL;
}

bool earlier_msd(const struct rule_input *input, struct msd *msd)
{
    for (size_t i = input->history->transactions.count; i--;) {
        const struct observed_message *request = request_at(input, i);
        if (request && request->from_ue && msd_in(request->message, msd))
            return true;
    }
    return false;
}

static bool read_request(const struct observed_message *info, struct data_request *request)
{
    struct parts parts;
    body_parts(info->message, &parts);
    const struct part *part = parts_find(&parts, CONTROL_TYPE);
    if (!part || !control_read(part->content, &request->control, NULL))
        return false;
    request->content_id = part->content_id;
    request->at = info->at;
    return request->control.requests;
}

bool open_data_request(const struct rule_input *input, struct data_request *request)
{
    const struct observed_message *open[TRANSACTIONS_KEPT];
    size_t asked = 0, answered = 0;
    for (size_t i = 0; i < input->history->transactions.count && asked < COUNT(open); i++) {
        const struct observed_message *info = request_at(input, i);
        if (!info || !is_of_package(info->message))
            continue;
        if (info->from_ue)
            answered += answered < asked;
        else if (read_request(info, request))
            open[asked++] = info;
    }
    return answered < asked && read_request(open[answered], request);
}
