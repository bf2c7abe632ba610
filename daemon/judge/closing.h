/* The end of a case: what can be judged only when nothing more will be seen. */
#pragma once

#include "judge/parts.h"
#include "rules/finding.h"

/* A listener for findings on media. Its context is a `struct media_place`. */
struct media_place {
    const struct judge *judge;
    struct frame_reference frame;
};
void on_media_finding(void *context, const struct rule_info *rule, const struct finding *finding);

/* What the UE owes by SIP's own rules, whatever the steps. */
void judge_omissions(const struct judge *judge);
/* Judges that, the guards and the calls that are still up, and gives the verdict. */
void close_case(const struct judge *judge);
/* The same without a scenario, which first asks whether there was enough to judge. */
void close_traffic(const struct judge *judge);
