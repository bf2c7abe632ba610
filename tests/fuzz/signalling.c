/* Targets for what passes between a base station and the core. */
#include "capture/ue_signalling.h"
#include "nas/describe.h"
#include "nas/security.h"
#include "rules/nas.h"
#include "tests/fuzz/targets.h"

#include <string.h>

enum { RECORD_HEADER_SIZE = 3 };

/* A byte of flags, a two-byte length and the data, which the caller frees. */
static uint8_t *next_record(struct span *rest, uint8_t *flags, size_t *size)
{
    if (rest->size < RECORD_HEADER_SIZE)
        return NULL;
    const size_t left = rest->size - RECORD_HEADER_SIZE, stated = load_be16(rest->data + 1);
    *flags = rest->data[0];
    *size = stated < left ? stated : left;
    uint8_t *copy = alloc_resize(NULL, *size ? *size : 1, 1);
    memcpy(copy, rest->data + RECORD_HEADER_SIZE, *size);
    *rest = (struct span){rest->data + RECORD_HEADER_SIZE + *size, left - *size};
    return copy;
}

static void require_printable(const struct signalling_message *message,
                              const struct nas_message *nas)
{
    json_t *fields = signalling_describe(message, nas);
    struct text line = {0};
    REQUIRE(json_is_string(json_object_get(fields, "message")));
    signalling_summarise(fields, &line);
    for (size_t i = 0; i < line.size; i++)
        REQUIRE(line.data[i] >= ' ' && line.data[i] < 0x7f);
    text_free(&line);
    json_decref(fields);
}

/* printf writes this for a null pointer, but a UE may also send it, as its APN. */
static const char null_text[] = "(null)";
static bool input_has_null_text;

static void on_finding(void *context, const struct rule_info *rule, const struct finding *finding,
                       const struct occurrence *where)
{
    (void)context, (void)where;
    REQUIRE(rule->name && *finding->expected);
    REQUIRE(input_has_null_text || !strstr(finding->actual, null_text));
}

static void on_nas(void *judging, const struct nas_message *nas, const struct pdn *pdn)
{
    rules_apply_to_nas(judging, nas, pdn);
}

static void on_signalling(void *context, unsigned device, const struct observed_signalling *seen)
{
    struct history *history = context;
    const struct signalling_message *message = seen->message;
    REQUIRE(device == 0 && message->ue.number && message->ue.number != message->former_number);
    require_printable(message, message->nas_count ? &message->nas[message->nas_count - 1] : NULL);
    control_plane_add(history_open_control_plane(history), seen, on_nas,
                      &(struct nas_judging){history, seen->at, false, on_finding, NULL});
}

static void judge_to_the_end(const struct history *history, usec_t now)
{
    const struct nas_judging judging = {history, now, false, on_finding, NULL};
    struct text why = {0};
    rules_apply_to_nas_end(&judging);
    for (enum nas_step step = NAS_STEP_PDN; step < NAS_STEP_COUNT; step++)
        for (unsigned earlier = 0; earlier < 2; earlier++)
            rules_apply_to_nas_step(&judging, step, earlier);
    if (!core_refused(history, 1, now, &why))
        core_is_unfit(history, UINT32_MAX, &why);
    text_free(&why);
}

/* The flags of each packet are the numbers of its two hosts. */
void fuzz_sctp(struct span input)
{
    const struct subscriber subscriber = subscriber_default();
    struct history *history = history_new();
    struct ue_signalling *signalling = ue_signalling_new(&subscriber, on_signalling, history);
    usec_t now = 0;
    uint8_t hosts;
    size_t size;
    input_has_null_text =
        input.size && memmem(input.data, input.size, null_text, strlen(null_text));
    ue_signalling_name(signalling, 0, subscriber.imsi, subscriber.imei);
    for (uint8_t *data; (data = next_record(&input, &hosts, &size)); free(data))
        ue_signalling_add_sctp(
            signalling, &(struct sctp_packet){.at = now += SECOND / 2,
                                              .source = {4, {203, 0, 113, hosts >> 4}, 0},
                                              .destination = {4, {203, 0, 113, hosts & 15}, 0},
                                              .payload = {data, size}});
    ue_signalling_finish(signalling);
    judge_to_the_end(history, now);
    ue_signalling_free(signalling);
    history_free(history);
}

/* Here and below, the first byte picks EPS or 5GS. */
void fuzz_ran(struct span input)
{
    if (!input.size)
        return;
    struct signalling_message *message = NEW(struct signalling_message);
    struct ran_nas nas;
    const struct span pdu = {input.data + 1, input.size - 1};
    if (ran_decode(input.data[0] % SYSTEM_COUNT, pdu, &message->ran, &nas) == RAN_READ)
        require_printable(message, NULL);
    const struct span home = nas.storage.size ? text_span(&nas.storage) : pdu;
    for (size_t i = 0; i < nas.count; i++)
        REQUIRE(!nas.pdus[i].size ||
                (nas.pdus[i].data >= home.data &&
                 nas.pdus[i].data + nas.pdus[i].size <= home.data + home.size));
    text_free(&nas.storage);
    free(message);
}

/* The lowest flag of each NAS-PDU says that it is from the UE. */
void fuzz_nas(struct span input)
{
    if (!input.size)
        return;
    const struct subscriber subscriber = subscriber_default();
    const struct nas_circumstances known = {input.data[0] % SYSTEM_COUNT, &subscriber, 1,
                                            (const uint8_t[]){0x00, 0xf1, 0x10}, ""};
    struct signalling_message *carrier = NEW(struct signalling_message);
    struct nas_security security = {0};
    struct nas_message messages[NAS_MAX_DEPTH];
    struct span rest = {input.data + 1, input.size - 1}, contained;
    uint8_t flags;
    size_t size;
    for (uint8_t *data; (data = next_record(&rest, &flags, &size)); free(data)) {
        const struct span pdu = {data, size};
        const size_t count = nas_security_open(&security, &known, flags & 1, pdu, messages);
        for (size_t i = 0; i < count; i++)
            require_printable(carrier, &messages[i]);
        if (nas_decode(known.system, flags & 1, pdu, messages, &contained))
            REQUIRE(!messages[0].is_malformed && contained.size < size);
    }
    free(carrier);
}
