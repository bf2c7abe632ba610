/* The IEs of TS 36.413 that the cases need. */
#include "nas/ran_ies.h"

enum {
    IE_MME_UE_ID = 0,
    IE_ENB_UE_ID = 8,
    IE_SETUP_LIST = 16,
    IE_SETUP_ITEM = 17,
    IE_ADMITTED_LIST = 18,
    IE_ADMITTED_ITEM = 20,
    IE_SWITCHED_DL_LIST = 22,
    IE_SWITCHED_DL_ITEM = 23,
    IE_CONTEXT_LIST = 24,
    IE_NAS_PDU = 26,
    IE_HANDOVER_ITEM = 27,
    IE_SETUP_RESPONSE_LIST = 28,
    IE_SETUP_FAILED_LIST = 29,
    IE_MODIFY_LIST = 30,
    IE_RELEASE_LIST = 33,
    IE_E_RAB_ITEM = 35,
    IE_MODIFY_ITEM = 36,
    IE_SETUP_RESPONSE_ITEM = 39,
    IE_CONTEXT_FAILED_LIST = 48,
    IE_CONTEXT_RESPONSE_ITEM = 50,
    IE_CONTEXT_RESPONSE_LIST = 51,
    IE_CONTEXT_ITEM = 52,
    IE_HANDOVER_LIST = 53,
    IE_TAI = 67,
    IE_SOURCE_MME_UE_ID = 88,
    IE_SWITCHED_UL_ITEM = 94,
    IE_SWITCHED_UL_LIST = 95,
    IE_S_TMSI = 96,
    IE_UE_IDS = 99,
    IE_CGI = 100,
    IE_CS_FALLBACK = 108,
    IE_RELEASED_LIST = 110,
    IE_RRC_CAUSE = 134,
    IE_USER_LOCATION = 189
};

enum { RRC_CAUSE_ROOTS = 5, ENB_UE_ID_MAX = 0xffffff };
#define BIT_RATE_MAX UINT64_C(10000000000)

static const struct ran_procedure_row procedures[] = {
    {1,
     false,
     RAN_HANDOVER_REQUEST,
     {"HandoverRequest", "HandoverRequestAcknowledge", "HandoverFailure"}},
    {2, true, RAN_OTHER, {"HandoverNotify"}},
    {3,
     true,
     RAN_PATH_SWITCH,
     {"PathSwitchRequest", "PathSwitchRequestAcknowledge", "PathSwitchRequestFailure"}},
    {5, false, RAN_OTHER, {"E-RABSetupRequest", "E-RABSetupResponse"}},
    {6, false, RAN_OTHER, {"E-RABModifyRequest", "E-RABModifyResponse"}},
    {7, false, RAN_OTHER, {"E-RABReleaseCommand", "E-RABReleaseResponse"}},
    {8, true, RAN_OTHER, {"E-RABReleaseIndication"}},
    {9,
     false,
     RAN_OTHER,
     {"InitialContextSetupRequest", "InitialContextSetupResponse", "InitialContextSetupFailure"}},
    {11, false, RAN_OTHER, {"DownlinkNASTransport"}},
    {12, true, RAN_INITIAL_UE_MESSAGE, {"InitialUEMessage"}},
    {13, true, RAN_OTHER, {"UplinkNASTransport"}},
    {18, true, RAN_OTHER, {"UEContextReleaseRequest"}},
    {21,
     false,
     RAN_OTHER,
     {"UEContextModificationRequest", "UEContextModificationResponse",
      "UEContextModificationFailure"}},
    {23, false, RAN_CONTEXT_RELEASE, {"UEContextReleaseCommand", "UEContextReleaseComplete"}},
    {33, true, RAN_OTHER, {"LocationReport"}},
};

static void read_qos(struct per *per, struct ran_bearer *bearer)
{
    const struct per_sequence qos = per_sequence_begin(per, 1);
    bearer->qci = (int)per_integer(per, 0, UINT8_MAX);
    const struct per_sequence retention = per_sequence_begin(per, 0);
    bearer->priority = (int)per_integer(per, 0, 15);
    bearer->may_preempt = per_bits(per, 1);
    bearer->is_preemptable = per_bits(per, 1);
    per_sequence_end(per, &retention);
    if (qos.has[0]) {
        const struct per_sequence rates = per_sequence_begin(per, 0);
        for (int i = 0; i < 4; i++)
            per_integer(per, 0, BIT_RATE_MAX);
        per_sequence_end(per, &rates);
    }
    per_sequence_end(per, &qos);
}

static void read_item(const struct ran_reader *reader, unsigned id, struct per *per,
                      enum ran_action action)
{
    const unsigned optionals = id == IE_ADMITTED_ITEM ? 4 : id == IE_CONTEXT_ITEM ? 1 : 0;
    const struct per_sequence item = per_sequence_begin(per, optionals);
    struct ran_bearer bearer = ran_bearer_new(action, per_extensible_integer(per, 0, 15));
    switch (id) {
    case IE_SETUP_ITEM:
    case IE_CONTEXT_ITEM:
        read_qos(per, &bearer);
        ran_read_tunnel(per, &bearer.tunnel);
        if (id == IE_SETUP_ITEM || item.has[0])
            ran_read_nas(reader, per);
        break;
    case IE_MODIFY_ITEM:
        read_qos(per, &bearer);
        ran_read_nas(reader, per);
        break;
    case IE_HANDOVER_ITEM:
        ran_read_tunnel(per, &bearer.tunnel);
        read_qos(per, &bearer);
        break;
    case IE_ADMITTED_ITEM:
    case IE_SWITCHED_DL_ITEM:
    case IE_SWITCHED_UL_ITEM:
    case IE_SETUP_RESPONSE_ITEM:
    case IE_CONTEXT_RESPONSE_ITEM:
        ran_read_tunnel(per, &bearer.tunnel);
        break;
    case IE_E_RAB_ITEM:
        break;
    default:
        per->failed = true;
    }
    ran_add_bearer(reader, per, &bearer);
}

static void read_list(const struct ran_reader *reader, struct per *per, enum ran_action action)
{
    for (uint64_t left = per_integer(per, 1, 256); left && !per->failed; left--) {
        struct per item;
        const unsigned id = per_field(per, &item);
        read_item(reader, id, &item, action);
        per->failed |= item.failed;
    }
}

static void read_ids(struct ran_message *message, struct per *per)
{
    const bool is_pair = per_enumerated(per, 2) == 0;
    if (is_pair)
        per_sequence_begin(per, 0);
    message->core_id = (int64_t)per_integer(per, 0, UINT32_MAX);
    if (is_pair)
        message->ran_id = (int64_t)per_integer(per, 0, ENB_UE_ID_MAX);
}

static void read_s_tmsi(struct ran_message *message, struct per *per)
{
    per_sequence_begin(per, 0);
    const uint64_t code = per_bits(per, 8), tmsi = per_aligned_bits(per, 32);
    message->s_tmsi = per->failed ? ABSENT : (int64_t)(code << 32 | tmsi);
}

static void read_ie(const struct ran_reader *reader, unsigned id, struct per *per)
{
    struct ran_message *message = reader->message;
    switch (id) {
    case IE_MME_UE_ID:
        message->core_id = (int64_t)per_integer(per, 0, UINT32_MAX);
        break;
    case IE_SOURCE_MME_UE_ID:
        message->source_core_id = (int64_t)per_integer(per, 0, UINT32_MAX);
        break;
    case IE_ENB_UE_ID:
        message->ran_id = (int64_t)per_integer(per, 0, ENB_UE_ID_MAX);
        break;
    case IE_UE_IDS:
        read_ids(message, per);
        break;
    case IE_S_TMSI:
        read_s_tmsi(message, per);
        break;
    case IE_NAS_PDU:
        ran_read_nas(reader, per);
        break;
    case IE_RRC_CAUSE:
        message->cause = (int)per_enumerated(per, RRC_CAUSE_ROOTS);
        if (per->failed)
            message->cause = ABSENT;
        break;
    case IE_CS_FALLBACK:
        message->cs_fallback = (int)per_enumerated(per, 1);
        break;
    case IE_CGI:
        ran_read_cell(reader, per, false);
        break;
    case IE_TAI:
        ran_read_area(reader, per);
        break;
    case IE_USER_LOCATION:
        per_sequence_begin(per, 0);
        ran_read_cell(reader, per, false);
        ran_read_area(reader, per);
        break;
    case IE_SETUP_LIST:
    case IE_CONTEXT_LIST:
    case IE_HANDOVER_LIST:
        read_list(reader, per, RAN_SET_UP);
        break;
    case IE_MODIFY_LIST:
    case IE_SWITCHED_UL_LIST:
        read_list(reader, per, RAN_MODIFY);
        break;
    case IE_RELEASE_LIST:
    case IE_RELEASED_LIST:
        read_list(reader, per, RAN_RELEASE);
        break;
    case IE_ADMITTED_LIST:
    case IE_SWITCHED_DL_LIST:
    case IE_SETUP_RESPONSE_LIST:
    case IE_CONTEXT_RESPONSE_LIST:
        read_list(reader, per, RAN_ADMITTED);
        break;
    case IE_SETUP_FAILED_LIST:
    case IE_CONTEXT_FAILED_LIST:
        read_list(reader, per, RAN_FAILED);
        break;
    default:
        break;
    }
}

const struct ran_protocol s1ap_protocol = {procedures, COUNT(procedures), read_ie};
