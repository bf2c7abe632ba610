#include "run/case_fit.h"

#include "report/report_fields.h"

struct kept {
    struct observation observation; /* points into this */
    union {
        struct observed_message message;
        struct incident incident;
        struct observed_media media;
    };
    void *owned;
};

struct case_fit {
    struct kept *kept[CASE_FIT_LIMIT];
    size_t count;
    bool is_over_limit;
};

struct case_fit *case_fit_new(void)
{
    return NEW(struct case_fit);
}

void case_fit_free(struct case_fit *fit)
{
    for (size_t i = 0; fit && i < fit->count; i++) {
        if (fit->kept[i]->observation.kind == OBSERVED_MESSAGE)
            message_release(fit->kept[i]->message.message);
        free(fit->kept[i]->owned);
        free(fit->kept[i]);
    }
    free(fit);
}

void case_fit_add(struct case_fit *fit, const struct observation *observation)
{
    if (observation->kind == OBSERVED_MEDIA && !observation->media->starts_flow)
        return;
    /* Which cases fit goes by whole SIP messages alone. */
    if (observation->kind == OBSERVED_SIGNALLING || observation->kind == OBSERVED_PARTIAL)
        return;
    fit->is_over_limit = fit->count == CASE_FIT_LIMIT;
    if (fit->is_over_limit)
        return;
    struct kept *kept = fit->kept[fit->count++] = NEW(struct kept);
    kept->observation = *observation;
    if (observation->kind == OBSERVED_MESSAGE) {
        observed_keep(&kept->message, observation->message);
        kept->observation.message = &kept->message;
    } else if (observation->kind == OBSERVED_INCIDENT) {
        kept->incident = *observation->incident;
        kept->observation.incident = &kept->incident;
    } else if (observation->kind == OBSERVED_MEDIA) {
        kept->media = *observation->media;
        kept->media.packet = kept->owned = alloc_copy(kept->media.packet, kept->media.size);
        kept->observation.media = &kept->media;
    } else {
        kept->observation.text = kept->owned = alloc_string(observation->text);
    }
}

json_t *case_fit_result(const struct case_fit *fit, struct replay_judge_setup setup,
                        const struct scenario *const *cases, size_t count, usec_t end)
{
    if (fit->is_over_limit)
        return NULL;
    json_t *fitting = json_array();
    setup.is_brief = true;
    for (size_t i = 0; fit->count && i < count; i++) {
        setup.scenario = cases[i];
        struct replay_judge *judge = replay_judge_new(&setup, fit->kept[0]->observation.at);
        for (size_t j = 0; j < fit->count; j++)
            replay_judge_observe(judge, &fit->kept[j]->observation);
        json_t *result = replay_judge_conclude(judge, end, "");
        /* Any emergency call has the steps of an eCall. Only its rules tell the two apart. */
        const bool may_fail = !(scenario_needs(cases[i]) & ~setup.bench->options);
        if (replay_judge_saw_all_steps(judge) &&
            (case_verdict(result) == CASE_PASS || (may_fail && case_verdict(result) == CASE_FAIL)))
            json_array_append_new(fitting, json_string(scenario_id(cases[i])));
        json_decref(result);
        replay_judge_free(judge);
    }
    return fitting;
}
