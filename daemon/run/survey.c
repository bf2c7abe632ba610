#include "run/survey.h"

#include "report/report_fields.h"
#include "report/report_values.h"

#include <inttypes.h>

/* Of each cause, for the capture and for each UE. The rest is counted without its addresses. */
enum { ROWS_PER_CAUSE = 8 };

struct tally {
    json_t *rows; /* NULL while there is none */
    uint64_t packets[UNREAD_CAUSE_COUNT];
    size_t listed[UNREAD_CAUSE_COUNT];
    json_t *rest[UNREAD_CAUSE_COUNT]; /* one of `rows` */
};

struct surveyed_ue {
    struct ue ue;
    struct tally unread;
    bool has_gap; /* its verdict may depend on what was not read */
    enum unread_cause cause;
};

struct survey {
    struct surveyed_ue **ues;
    size_t count;
    struct tally unread;
};

struct survey *survey_new(void)
{
    return NEW(struct survey);
}

void survey_free(struct survey *survey)
{
    if (!survey)
        return;
    for (size_t i = 0; i < survey->count; i++) {
        json_decref(survey->ues[i]->unread.rows);
        free(survey->ues[i]);
    }
    json_decref(survey->unread.rows);
    free(survey->ues);
    free(survey);
}

void survey_add_ue(struct survey *survey, const struct ue *ue)
{
    survey->ues = alloc_resize(survey->ues, survey->count + 1, sizeof(struct surveyed_ue *));
    survey->ues[survey->count] = NEW(struct surveyed_ue);
    survey->ues[survey->count++]->ue = *ue;
}

static json_t *describe_addresses(const struct addr *addresses, size_t count)
{
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++)
        if (addresses[i].version)
            json_array_append_new(list, json_string(addr_ip(&addresses[i]).text));
    return list;
}

static void add_to_tally(struct tally *tally, const struct unread *unread)
{
    const struct unread_words *words = &unread_words[unread->cause];
    json_t *rest = tally->rest[unread->cause];
    tally->packets[unread->cause] += unread->packets;
    if (rest) {
        json_t *packets = json_object_get(rest, "packets");
        json_integer_set(packets, json_integer_value(packets) + (json_int_t)unread->packets);
        return;
    }
    const bool is_rest = tally->listed[unread->cause]++ == ROWS_PER_CAUSE;
    json_t *row = json_pack(
        "{ss ss ss sI so so* so* sI}", "cause", words->name, "what", words->what, "remedy",
        words->remedy, "packets", (json_int_t)unread->packets, "between",
        describe_addresses(unread->ends, is_rest ? 0 : 2), "ue",
        is_rest || unread->device == NO_DEVICE ? NULL : json_integer(unread->device + 1),
        "capture_file", json_safe(unread->first.file), "frame", (json_int_t)unread->first.number);
    if (!tally->rows)
        tally->rows = json_array();
    json_array_append_new(tally->rows, row);
    tally->rest[unread->cause] = is_rest ? row : NULL;
}

void survey_add_unread(struct survey *survey, const struct unread *unread)
{
    add_to_tally(&survey->unread, unread);
    if (unread->device == NO_DEVICE)
        return;
    struct surveyed_ue *surveyed = survey->ues[unread->device];
    if (!surveyed->unread.rows || (!surveyed->has_gap && !unread->is_harmless))
        surveyed->cause = unread->cause;
    surveyed->has_gap |= !unread->is_harmless;
    add_to_tally(&surveyed->unread, unread);
}

size_t survey_count(const struct survey *survey)
{
    return survey->count;
}

const struct ue *survey_ue(const struct survey *survey, size_t device)
{
    return &survey->ues[device]->ue;
}

static uint64_t total_of(const struct tally *tally)
{
    uint64_t total = 0;
    for (enum unread_cause cause = 0; cause < UNREAD_CAUSE_COUNT; cause++)
        total += cause == UNREAD_NO_UE ? 0 : tally->packets[cause];
    return total;
}

static json_t *optional(const char *text)
{
    return *text ? json_safe(text) : NULL;
}

/* As it is sent, with a spare digit in place of the check digit (TS 23.003 6.2.1). */
static json_t *describe_imei(const struct identity *identity)
{
    return *identity->imei ? json_sprintf("%s0", identity->imei) : NULL;
}

static json_t *describe_name(const struct ue *ue)
{
    const struct identity *identity = &ue->identity;
    struct text name = {0};
    if (*identity->imsi)
        text_printf(&name, "IMSI %s", identity->imsi);
    else
        text_puts(&name, ue->number_count ? ue->numbers[0] : identity->public_id);
    if (*identity->imei) {
        text_separate(&name, ", ");
        text_printf(&name, "IMEI %s0", identity->imei);
    }
    if (ue->address_count) {
        text_separate(&name, ", ");
        text_puts(&name, addr_ip(&ue->addresses[0]).text);
    }
    json_t *value = json_safe(name.size ? name.data : "unnamed");
    text_free(&name);
    return value;
}

json_t *survey_describe(const struct survey *survey, size_t device)
{
    const struct surveyed_ue *surveyed = survey->ues[device];
    const struct ue *ue = &surveyed->ue;
    const struct identity *identity = &ue->identity;
    const char *keys = surveyed->unread.packets[UNREAD_ESP]
                           ? (ue->decrypted ? "partly known" : "missing")
                           : (ue->decrypted ? "known" : "not needed");
    json_t *numbers = json_array();
    for (size_t i = 0; i < ue->number_count; i++)
        json_array_append_new(numbers, json_string(ue->numbers[i]));
    return json_pack("{sI so so* so* so* so* so so so* sI sI sI sI ss sI}", "ue",
                     (json_int_t)device + 1, "name", describe_name(ue), "imsi",
                     optional(identity->imsi), "imei", describe_imei(identity), "private_identity",
                     optional(identity->private_id), "public_identity",
                     optional(identity->public_id), "numbers", numbers, "addresses",
                     describe_addresses(ue->addresses, ue->address_count), "user_agent",
                     optional(ue->user_agent), "messages", (json_int_t)ue->messages,
                     "registrations", (json_int_t)ue->registrations, "calls", (json_int_t)ue->calls,
                     "emergency_calls", (json_int_t)ue->emergency_calls, "keys", keys,
                     "unread_packets", (json_int_t)total_of(&surveyed->unread));
}

static json_t *describe_coverage(const struct survey *survey, const struct capture_summary *summary,
                                 uint64_t judged, json_t *rows)
{
    const uint64_t unread = total_of(&survey->unread);
    struct text words = {0};
    if (unread)
        text_printf(&words, "%" PRIu64 " of %" PRIu64 " packets were not read", unread,
                    summary->packets);
    else
        text_printf(&words, "%" PRIu64 " packets were read", summary->packets);
    text_printf(&words, "; %" PRIu64 " of %" PRIu64 " SIP messages were judged", judged,
                summary->sip_messages);
    if (summary->dropped)
        text_printf(&words, "; the capture says that it dropped %" PRIu64 " packets",
                    summary->dropped);
    if (summary->resized)
        text_printf(&words,
                    "; in %" PRIu64 " of the log's messages Content-Length did not fit, "
                    "and was not judged",
                    summary->resized);
    json_t *coverage = json_pack(
        "{ss sI sI sI sI so}", "summary", words.data, "packets", (json_int_t)summary->packets,
        "unread_packets", (json_int_t)unread, "sip_messages", (json_int_t)summary->sip_messages,
        "judged_messages", (json_int_t)judged, "unread", rows ? json_incref(rows) : json_array());
    text_free(&words);
    return coverage;
}

json_t *survey_coverage(const struct survey *survey, const struct capture_summary *summary,
                        uint64_t judged)
{
    return describe_coverage(survey, summary, judged, survey->unread.rows);
}

static void qualify_verdict(json_t *result, enum unread_cause cause, bool has_gap)
{
    const struct unread_words *words = &unread_words[cause];
    const enum report_verdict verdict = case_verdict(result);
    const char *reason = field_string(result, "reason");
    if (verdict == CASE_PASS && !has_gap) {
        json_object_set_new(result, "reason",
                            json_sprintf("on what could be read; the UE also has %s", words->what));
    } else if (has_gap && (verdict == CASE_PASS || verdict == CASE_INCONCLUSIVE)) {
        json_object_set_new(
            result, "reason",
            json_sprintf("%s; not %s: %s. Remedy: %s",
                         verdict == CASE_PASS ? "no fault is in what could be read" : reason,
                         cause == UNREAD_NO_UE ? "judged" : "read", words->what, words->remedy));
        json_object_set_new(result, "verdict",
                            json_string(report_verdict_names[CASE_INCONCLUSIVE]));
    }
}

/* The bench's identities say nothing of a UE in someone else's capture. */
static void name_device(json_t *device, const json_t *ue)
{
    static const char *const keys[] = {"imsi", "imei", "addresses"};
    for (size_t i = 0; i < COUNT(keys); i++)
        if (json_object_set(device, keys[i], json_object_get(ue, keys[i])) != 0)
            json_object_del(device, keys[i]);
}

void survey_annotate(const struct survey *survey, const struct capture_summary *summary,
                     size_t device, bool is_own, json_t *result)
{
    const struct surveyed_ue *surveyed = device < survey->count ? survey->ues[device] : NULL;
    json_t *ue = surveyed ? survey_describe(survey, device) : NULL;
    json_object_set_new(result, "coverage",
                        describe_coverage(survey, summary, surveyed ? surveyed->ue.messages : 0,
                                          surveyed && survey->count > 1 ? surveyed->unread.rows
                                                                        : survey->unread.rows));
    if (!is_own)
        name_device(json_object_get(result, "device"), ue);
    if (ue)
        json_object_set_new(result, "ue", ue);
    if (surveyed && surveyed->unread.rows)
        qualify_verdict(result, surveyed->cause, surveyed->has_gap && !is_own);
    for (enum unread_cause cause = 0; !surveyed && cause < UNREAD_CAUSE_COUNT; cause++) {
        if (survey->unread.listed[cause]) {
            qualify_verdict(result, cause, true);
            break;
        }
    }
}
