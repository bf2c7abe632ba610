/* Judges what the UE did below IMS, as the core's signalling shows it. */
#pragma once

#include "history/history.h"
#include "rules/finding.h"

/* What a scenario's `radio` step may stand for. */
enum nas_step {
    NAS_STEP_NONE,
    NAS_STEP_PDN,
    NAS_STEP_EMERGENCY_PDN,
    NAS_STEP_EMERGENCY_ATTACH,
    NAS_STEP_IMEI,
    NAS_STEP_VOICE_BEARER,
    NAS_STEP_RELEASE,
    NAS_STEP_CS_FALLBACK,
    NAS_STEP_EMERGENCY_CS_FALLBACK,
    NAS_STEP_COUNT
};
extern const char *const nas_step_names[NAS_STEP_COUNT];

typedef uint32_t nas_step_set;
#define NAS_STEP_BIT(step) ((nas_step_set)1 << (step))

struct nas_judging {
    const struct history *history;
    usec_t now;
    bool lacks_sip; /* some may have passed unseen */
    /* `where` is NULL for what was not seen. */
    void (*listener)(void *context, const struct rule_info *rule, const struct finding *finding,
                     const struct occurrence *where);
    void *context;
};

/* For a message that the history has just taken, and the connection that it is about, if any. */
void rules_apply_to_nas(const struct nas_judging *judging, const struct nas_message *nas,
                        const struct pdn *pdn);
/* The next two are for the end of a case. `earlier` counts the steps of that kind before this one.
 * The result is NULL if the step was judged, and else says why it could not be. */
void rules_apply_to_nas_end(const struct nas_judging *judging);
const char *rules_apply_to_nas_step(const struct nas_judging *judging, enum nas_step step,
                                    unsigned earlier);

/* These add to `why` how the core keeps a case with those steps from being run. The first may be
 * asked at any time. The second is for when the UE has given up on an emergency connection:
 * `needed` is how many the case has called for, and `now` is 0 if the answer may only have gone
 * unseen. */
bool core_is_unfit(const struct history *history, nas_step_set steps, struct text *why);
bool core_refused(const struct history *history, unsigned needed, usec_t now, struct text *why);
