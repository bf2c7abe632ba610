#include "nas/ran.h"

#include "nas/ran_ies.h"

enum ran_reading ran_decode(enum system system, struct span bytes, struct ran_message *message,
                            struct ran_nas *nas)
{
    const struct ran_protocol *protocol = system == SYSTEM_EPS ? &s1ap_protocol : &ngap_protocol;
    const struct ran_procedure_row *row = NULL;
    struct per pdu = {.bytes = bytes};
    *nas = (struct ran_nas){0};
    const unsigned outcome = per_enumerated(&pdu, RAN_UNSUCCESSFUL + 1);
    const uint64_t code = per_integer(&pdu, 0, UINT8_MAX);
    per_bits(&pdu, 2); /* criticality */
    struct per body = {.bytes = per_string(&pdu, &nas->storage)};
    if (pdu.failed || outcome > RAN_UNSUCCESSFUL)
        return RAN_UNREADABLE;
    for (size_t i = 0; i < protocol->procedure_count; i++)
        if (protocol->procedures[i].code == code)
            row = &protocol->procedures[i];
    if (!row || !row->names[outcome])
        return RAN_NOT_OF_A_UE;
    *message = (struct ran_message){.system = system,
                                    .name = row->names[outcome],
                                    .procedure = row->procedure,
                                    .outcome = outcome,
                                    .is_uplink = row->begins_uplink == (outcome == RAN_INITIATING),
                                    .ran_id = ABSENT,
                                    .core_id = ABSENT,
                                    .source_core_id = ABSENT,
                                    .s_tmsi = ABSENT,
                                    .cause = ABSENT,
                                    .cs_fallback = ABSENT};
    per_bits(&body, 1);
    for (uint64_t left = per_integer(&body, 0, UINT16_MAX); left && !body.failed; left--) {
        struct per value;
        const unsigned id = per_field(&body, &value);
        if (!body.failed)
            protocol->read_ie(&(struct ran_reader){message, nas}, id, &value);
        message->is_malformed |= body.failed || value.failed;
    }
    return message->ran_id == ABSENT && message->core_id == ABSENT ? RAN_UNREADABLE : RAN_READ;
}

const char *ran_cause_name(enum system system, int cause)
{
    static const char *const names[SYSTEM_COUNT][12] = {
        {"emergency", "highPriorityAccess", "mt-Access", "mo-Signalling", "mo-Data",
         "delay-TolerantAccess", "mo-VoiceCall", "mo-ExceptionData"},
        {"emergency", "highPriorityAccess", "mt-Access", "mo-Signalling", "mo-Data", "mo-VoiceCall",
         "mo-VideoCall", "mo-SMS", "mps-PriorityAccess", "mcs-PriorityAccess", "notAvailable",
         "mo-ExceptionData"}};
    const char *name = (size_t)cause < COUNT(names[system]) ? names[system][cause] : NULL;
    return name ? name : "unknown";
}
