#include "judge/result.h"

#include "judge/decision.h"
#include "judge/findings.h"
#include "judge/transcript.h"
#include "judge/ue.h"
#include "report/report_fields.h"
#include "report/report_values.h"
#include "rules/explanations.h"

static json_t *describe_side(const struct sa_side *side)
{
    return json_pack("{ss si si sI sI}", "address", addr_ip(&side->ip).text, "port_c", side->port_c,
                     "port_s", side->port_s, "spi_c", (json_int_t)side->spi_c, "spi_s",
                     (json_int_t)side->spi_s);
}

static json_t *describe_sas(const struct history *history)
{
    json_t *list = json_array();
    for (size_t i = 0; i < history->agreements.count; i++) {
        const struct agreement *set = history->agreements.items[i];
        if (set->has_sas)
            json_array_append_new(
                list,
                json_pack("{si ss ss ss so so* so* so* so so}", "set", (int)set->number, "bearer",
                          bearer_names[set->bearer], "integrity",
                          integrity_names[set->sas.suite.integrity], "cipher",
                          cipher_names[set->sas.suite.cipher], "created",
                          json_seconds(set->created), "established", json_seconds(set->established),
                          "replaced", json_seconds(set->replaced), "expires",
                          json_seconds(set->expires), "ue", describe_side(&set->sas.ue), "network",
                          describe_side(&set->sas.network)));
    }
    return list;
}

static json_t *describe_device(const struct subscriber *subscriber)
{
    return json_pack(
        "{so* so* so* so}", "imsi", json_safe(subscriber->imsi[0] ? subscriber->imsi : NULL),
        "imei", json_safe(subscriber->imei[0] ? subscriber->imei : NULL), "plmn",
        subscriber->mcc[0] ? json_sprintf("%s/%s", subscriber->mcc, subscriber->mnc) : NULL,
        "domain", json_safe(subscriber->domain));
}

json_t *json_options(option_set options)
{
    json_t *list = json_array();
    for (size_t i = 0; i < OPTION_COUNT; i++)
        if (options & OPTION_BIT(i))
            json_array_append_new(list, json_string(option_names[i]));
    return list;
}

json_t *json_waivers(const struct bench *bench)
{
    json_t *list = json_array();
    for (size_t i = 0; i < bench->waiver_count; i++)
        json_array_append_new(list, json_pack("{so so*}", "rule", json_safe(bench->waivers[i].rule),
                                              "reason", json_safe(bench->waivers[i].reason)));
    return list;
}

/* A report is read where sosrig may not be at hand, so it explains its own findings. */
static void add_explanations(json_t *result)
{
    json_t *explanations = json_object();
    size_t index;
    json_t *check;
    json_array_foreach (json_object_get(result, "checks"), index, check) {
        const char *rule = field_string(check, "rule");
        json_t *explanation = check_result(check) <= CHECK_WARN ? rule_explain(rule) : NULL;
        if (!explanation)
            continue;
        json_object_set_new(explanations, rule, explanation);
        json_object_set_new(check, "explained", json_true());
    }
    if (json_object_size(explanations))
        json_object_set(result, "explanations", explanations);
    json_decref(explanations);
}

json_t *result_write(const struct judge *judge)
{
    static const char *const verdicts[] = {"pass", "fail", "inconclusive", "skipped", "error"};
    const struct scenario *scenario = judge->setup.scenario;
    const struct bench *bench = judge->setup.bench;
    const struct profile *ue = ue_profile(judge);
    struct text reason = {0};
    const enum verdict verdict = decision_verdict(judge, &reason);
    json_t *result = json_pack(
        "{ss ss so* so* ss so* so ss* ss so so so* so so so}", "id",
        scenario ? scenario->id : "traffic", "title",
        scenario ? scenario->title : "Registrations and calls, by the rules that fit", "note",
        scenario ? json_safe(scenario->note) : NULL, "derived",
        scenario && scenario->is_derived ? json_true() : NULL, "verdict", verdicts[verdict],
        "reason", verdict == VERDICT_PASS ? NULL : json_safe(text_string(&reason)), "bench",
        json_safe(bench->name), "access",
        ue->access == ACCESS_COUNT ? NULL : access_names[ue->access], "release",
        release_names[ue->release], "device", describe_device(&ue->subscriber), "options",
        json_options(ue->options), "options_not_in_traffic",
        ue->inferred_off ? json_options(ue->inferred_off) : NULL, "waivers", json_waivers(bench),
        "checks", findings_write(judge->findings), "sas", describe_sas(judge->history));
    transcript_write(judge->transcript, result);
    add_explanations(result);
    text_free(&reason);
    return result;
}
