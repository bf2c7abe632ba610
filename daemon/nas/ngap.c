/* The IEs of TS 38.413 that the cases need. */
#include "nas/ran_ies.h"

enum {
    IE_AMF_UE_ID = 10,
    IE_EMERGENCY_FALLBACK = 24,
    IE_S_TMSI = 26,
    IE_NAS_PDU = 38,
    IE_ADMITTED_LIST = 53,
    IE_MODIFY_FAILED_LIST = 54,
    IE_CONTEXT_FAILED_LIST = 55,
    IE_SETUP_FAILED_LIST = 58,
    IE_MODIFY_LIST = 64,
    IE_MODIFY_RESPONSE_LIST = 65,
    IE_CONTEXT_LIST = 71,
    IE_CONTEXT_RESPONSE_LIST = 72,
    IE_HANDOVER_LIST = 73,
    IE_SETUP_LIST = 74,
    IE_SETUP_RESPONSE_LIST = 75,
    IE_SWITCHED_DL_LIST = 76,
    IE_RELEASE_LIST = 79,
    IE_RAN_UE_ID = 85,
    IE_RRC_CAUSE = 90,
    IE_SOURCE_AMF_UE_ID = 100,
    IE_UE_IDS = 114,
    IE_USER_LOCATION = 121,
    IE_FLOW_MODIFY_LIST = 135,
    IE_FLOW_SETUP_LIST = 136,
    IE_UPLINK_TUNNEL = 139
};

enum { RRC_CAUSE_ROOTS = 10 };
enum { LOCATION_EUTRA, LOCATION_NR };
enum { QOS_STANDARD, QOS_DYNAMIC };
#define AMF_UE_ID_MAX UINT64_C(0xffffffffff)
#define BIT_RATE_MAX UINT64_C(4000000000000)

static const struct ran_procedure_row procedures[] = {
    {4, false, RAN_OTHER, {"DownlinkNASTransport"}},
    {11, true, RAN_OTHER, {"HandoverNotify"}},
    {13,
     false,
     RAN_HANDOVER_REQUEST,
     {"HandoverRequest", "HandoverRequestAcknowledge", "HandoverFailure"}},
    {14,
     false,
     RAN_OTHER,
     {"InitialContextSetupRequest", "InitialContextSetupResponse", "InitialContextSetupFailure"}},
    {15, true, RAN_INITIAL_UE_MESSAGE, {"InitialUEMessage"}},
    {18, true, RAN_OTHER, {"LocationReport"}},
    {25,
     true,
     RAN_PATH_SWITCH,
     {"PathSwitchRequest", "PathSwitchRequestAcknowledge", "PathSwitchRequestFailure"}},
    {26, false, RAN_OTHER, {"PDUSessionResourceModifyRequest", "PDUSessionResourceModifyResponse"}},
    {28,
     false,
     RAN_OTHER,
     {"PDUSessionResourceReleaseCommand", "PDUSessionResourceReleaseResponse"}},
    {29, false, RAN_OTHER, {"PDUSessionResourceSetupRequest", "PDUSessionResourceSetupResponse"}},
    {40,
     false,
     RAN_OTHER,
     {"UEContextModificationRequest", "UEContextModificationResponse",
      "UEContextModificationFailure"}},
    {41, false, RAN_CONTEXT_RELEASE, {"UEContextReleaseCommand", "UEContextReleaseComplete"}},
    {42, true, RAN_OTHER, {"UEContextReleaseRequest"}},
    {46, true, RAN_OTHER, {"UplinkNASTransport"}},
};

static void read_tunnel(struct per *per, struct tunnel *tunnel)
{
    if (per_bits(per, 1)) /* some other kind than GTP */
        per->failed = true;
    per_sequence_begin(per, 0);
    ran_read_tunnel(per, tunnel);
}

static void skip_integer(struct per *per, bool is_present, uint64_t least, uint64_t most)
{
    if (is_present)
        per_extensible_integer(per, least, most);
}

static void skip_enumerated(struct per *per, bool is_present, unsigned roots)
{
    if (is_present)
        per_enumerated(per, roots);
}

static void read_characteristics(struct per *per, struct ran_bearer *bearer)
{
    const uint64_t kind = per_bits(per, 2);
    per->failed |= kind > QOS_DYNAMIC;
    const struct per_sequence descriptor = per_sequence_begin(per, kind == QOS_DYNAMIC ? 4 : 3);
    const bool *has_window_and_burst = &descriptor.has[kind == QOS_DYNAMIC ? 2 : 1];
    if (kind == QOS_DYNAMIC) {
        skip_integer(per, true, 1, 127);  /* priority */
        skip_integer(per, true, 0, 1023); /* delay budget */
        const struct per_sequence error_rate = per_sequence_begin(per, 0);
        skip_integer(per, true, 0, 9);
        skip_integer(per, true, 0, 9);
        per_sequence_end(per, &error_rate);
        if (descriptor.has[0])
            bearer->qci = (uint8_t)per_extensible_integer(per, 0, UINT8_MAX);
        skip_enumerated(per, descriptor.has[1], 2); /* delay critical */
    } else {
        bearer->qci = (uint8_t)per_extensible_integer(per, 0, UINT8_MAX);
        skip_integer(per, descriptor.has[0], 1, 127);
    }
    skip_integer(per, has_window_and_burst[0], 0, 4095);
    skip_integer(per, has_window_and_burst[1], 0, 4095);
    per_sequence_end(per, &descriptor);
}

static void read_qos(struct per *per, struct ran_bearer *bearer)
{
    const struct per_sequence qos = per_sequence_begin(per, 3);
    read_characteristics(per, bearer);
    const struct per_sequence retention = per_sequence_begin(per, 0);
    bearer->priority = (int)per_integer(per, 1, 15);
    bearer->may_preempt = per_enumerated(per, 2) == 1;
    bearer->is_preemptable = per_enumerated(per, 2) == 1;
    per_sequence_end(per, &retention);
    if (qos.has[0]) {
        const struct per_sequence rates = per_sequence_begin(per, 3);
        for (int i = 0; i < 4; i++)
            skip_integer(per, true, 0, BIT_RATE_MAX);
        skip_enumerated(per, rates.has[0], 1);    /* notification control */
        skip_integer(per, rates.has[1], 0, 1000); /* packet loss, each way */
        skip_integer(per, rates.has[2], 0, 1000);
        per_sequence_end(per, &rates);
    }
    skip_enumerated(per, qos.has[1], 1); /* reflective QoS */
    skip_enumerated(per, qos.has[2], 1); /* additional information */
    per_sequence_end(per, &qos);
}

static void read_flows(const struct ran_reader *reader, struct per *per,
                       const struct ran_bearer *session, bool is_modification)
{
    for (uint64_t left = per_integer(per, 1, 64); left && !per->failed; left--) {
        struct ran_bearer flow = *session;
        const struct per_sequence item = per_sequence_begin(per, is_modification ? 2 : 1);
        flow.flow = (uint8_t)per_extensible_integer(per, 0, 63);
        if (!is_modification || item.has[0])
            read_qos(per, &flow);
        skip_integer(per, item.has[is_modification], 0, 15); /* the E-RAB that it maps to */
        per_sequence_end(per, &item);
        ran_add_bearer(reader, per, &flow);
    }
}

/* A request's transfer is a list of IEs of its own, with the tunnel before the flows. */
static void read_request(const struct ran_reader *reader, struct per *per,
                         struct ran_bearer *session)
{
    const size_t before = reader->message->bearer_count;
    per_bits(per, 1);
    for (uint64_t left = per_integer(per, 0, UINT16_MAX); left && !per->failed; left--) {
        struct per value;
        const unsigned id = per_field(per, &value);
        if (id == IE_UPLINK_TUNNEL)
            read_tunnel(&value, &session->tunnel);
        else if (id == IE_FLOW_SETUP_LIST || id == IE_FLOW_MODIFY_LIST)
            read_flows(reader, &value, session, id == IE_FLOW_MODIFY_LIST);
        per->failed |= value.failed;
    }
    if (reader->message->bearer_count == before)
        ran_add_bearer(reader, per, session);
}

static void read_transfer(const struct ran_reader *reader, unsigned list, struct per *per,
                          struct ran_bearer *session)
{
    if (session->action == RAN_SET_UP || session->action == RAN_MODIFY) {
        read_request(reader, per, session);
        return;
    }
    if (list == IE_MODIFY_RESPONSE_LIST) {
        /* Only whether it lists flows that were added, or flows that failed. */
        const struct per_sequence response = per_sequence_begin(per, 5);
        session->action = response.has[4] ? RAN_FAILED : RAN_ADMITTED;
        if (response.has[2] || response.has[4])
            ran_add_bearer(reader, per, session);
        return;
    }
    if (list == IE_ADMITTED_LIST || list == IE_SWITCHED_DL_LIST) {
        per_sequence_begin(per, list == IE_ADMITTED_LIST ? 4 : 2);
    } else if (session->action == RAN_ADMITTED) {
        per_sequence_begin(per, 3);
        per_sequence_begin(per, 0);
    }
    if (session->action == RAN_ADMITTED)
        read_tunnel(per, &session->tunnel);
    ran_add_bearer(reader, per, session);
}

static void skip_slice(struct per *per)
{
    const struct per_sequence slice = per_sequence_begin(per, 1);
    per_bits(per, 8);
    if (slice.has[0])
        per_bytes(per, 3);
    per_sequence_end(per, &slice);
}

static void read_sessions(const struct ran_reader *reader, unsigned list, struct per *per,
                          enum ran_action action)
{
    const bool may_have_nas =
        list == IE_SETUP_LIST || list == IE_CONTEXT_LIST || list == IE_MODIFY_LIST;
    for (uint64_t left = per_integer(per, 1, 256); left && !per->failed; left--) {
        const struct per_sequence item = per_sequence_begin(per, may_have_nas);
        struct ran_bearer session = ran_bearer_new(action, per_integer(per, 0, UINT8_MAX));
        if (item.has[0])
            ran_read_nas(reader, per);
        if (action == RAN_SET_UP)
            skip_slice(per);
        struct per transfer = {.bytes = per_string(per, NULL)};
        transfer.failed = per->failed;
        read_transfer(reader, list, &transfer, &session);
        per_sequence_end(per, &item);
        reader->message->is_malformed |= transfer.failed;
    }
}

static void read_ids(struct ran_message *message, struct per *per)
{
    const bool is_pair = per_bits(per, 2) == 0;
    if (is_pair)
        per_sequence_begin(per, 0);
    message->core_id = (int64_t)per_integer(per, 0, AMF_UE_ID_MAX);
    if (is_pair)
        message->ran_id = (int64_t)per_integer(per, 0, UINT32_MAX);
}

static void read_s_tmsi(struct ran_message *message, struct per *per)
{
    per_sequence_begin(per, 0);
    const uint64_t set_and_pointer = per_bits(per, 16), tmsi = per_aligned_bits(per, 32);
    message->s_tmsi = per->failed ? ABSENT : (int64_t)(set_and_pointer << 32 | tmsi);
}

static void read_location(const struct ran_reader *reader, struct per *per)
{
    const uint64_t kind = per_bits(per, 2);
    if (kind > LOCATION_NR)
        return;
    per_sequence_begin(per, 1);
    ran_read_cell(reader, per, kind == LOCATION_NR);
    ran_read_area(reader, per);
}

static void read_ie(const struct ran_reader *reader, unsigned id, struct per *per)
{
    struct ran_message *message = reader->message;
    switch (id) {
    case IE_AMF_UE_ID:
        message->core_id = (int64_t)per_integer(per, 0, AMF_UE_ID_MAX);
        break;
    case IE_SOURCE_AMF_UE_ID:
        message->source_core_id = (int64_t)per_integer(per, 0, AMF_UE_ID_MAX);
        break;
    case IE_RAN_UE_ID:
        message->ran_id = (int64_t)per_integer(per, 0, UINT32_MAX);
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
    case IE_EMERGENCY_FALLBACK:
        message->has_emergency_fallback = true;
        break;
    case IE_USER_LOCATION:
        read_location(reader, per);
        break;
    case IE_SETUP_LIST:
    case IE_CONTEXT_LIST:
    case IE_HANDOVER_LIST:
        read_sessions(reader, id, per, RAN_SET_UP);
        break;
    case IE_MODIFY_LIST:
        read_sessions(reader, id, per, RAN_MODIFY);
        break;
    case IE_RELEASE_LIST:
        read_sessions(reader, id, per, RAN_RELEASE);
        break;
    case IE_ADMITTED_LIST:
    case IE_SWITCHED_DL_LIST:
    case IE_MODIFY_RESPONSE_LIST:
    case IE_SETUP_RESPONSE_LIST:
    case IE_CONTEXT_RESPONSE_LIST:
        read_sessions(reader, id, per, RAN_ADMITTED);
        break;
    case IE_MODIFY_FAILED_LIST:
    case IE_SETUP_FAILED_LIST:
    case IE_CONTEXT_FAILED_LIST:
        read_sessions(reader, id, per, RAN_FAILED);
        break;
    default:
        break;
    }
}

const struct ran_protocol ngap_protocol = {procedures, COUNT(procedures), read_ie};
