#include "rules/apply.h"

#include "location/pidf.h"
#include "rules/rule.h"

#include <sofia-sip/sdp.h>

/* Only an option that a UE has by default is worth a word when it is off. */
static struct finding switched_off(const struct rule_input *input, const struct rule *rule)
{
    const option_set lacking = rule->needs & ~input->ue->options & DEFAULT_OPTIONS;
    if (!lacking || rule->check(input).result == RESULT_NOT_APPLICABLE)
        return not_applicable();
    return without_option(input->ue, (enum ue_option)__builtin_ctz(lacking));
}

static void apply(const struct rule_input *input, const struct rule *rule,
                  finding_listener *listener, void *context)
{
    if (!(rule->forms & FORMS(input->form)))
        return;
    struct finding finding =
        rule->needs & ~input->options ? switched_off(input, rule) : rule->check(input);
    if (finding.result == RESULT_NOT_APPLICABLE)
        return;
    finding.rests_on |= rule->rests_on;
    finding = as_observed(finding, input->seen->unseen);
    if (finding.result == RESULT_FAIL && rule->warns & FORMS(input->form))
        finding.result = RESULT_WARN;
    finding.expected = finding.expected ? finding.expected : rule->info.summary;
    finding.header = finding.header ? finding.header : rule->header;
    finding.gravity = finding.gravity ? finding.gravity : rule->gravity;
    listener(context, &rule->info, &finding);
}

static struct rule_input input_of(const struct history *history, const struct profile *ue,
                                  const struct observed_message *seen, enum form form,
                                  enum bearer bearer)
{
    struct rule_input input = {.seen = seen,
                               .message = seen->message,
                               .sip = seen->message->sip,
                               .history = history,
                               .ue = ue,
                               .form = form};
    rule_input_complete(&input, bearer);
    return input;
}

struct placement rules_place(const struct history *history, const struct profile *ue,
                             const struct observed_message *seen, enum form form,
                             enum bearer bearer)
{
    const struct rule_input input = input_of(history, ue, seen, form, bearer);
    return (struct placement){input.bearer, input.is_protected, input.is_anonymous};
}

void rules_apply(const struct history *history, const struct profile *ue,
                 const struct observed_message *seen, enum form form, enum bearer bearer,
                 finding_listener *listener, void *context)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    struct rule_cache cache = {0};
    struct rule_input input = input_of(history, ue, seen, form, bearer);
    input.sdp = sdp_summarise(seen->message);
    input.home = home;
    input.cache = &cache;
    /* The first of these is the rule on syntax; all others count on the headers that it demands. */
    if (!message_is_complete(input.message))
        apply(&input, &message_rules[0], listener, context);
    else
        for (const struct rule *const *table = rule_tables; *table; table++)
            for (const struct rule *rule = *table; rule->info.name; rule++)
                apply(&input, rule, listener, context);
    if (cache.sdp)
        sdp_parser_free(cache.sdp);
    free(cache.pidf);
    su_home_deinit(home);
}

bool ue_owes_update(const struct history *history, const struct profile *ue)
{
    const struct call *call = history_latest_call(history);
    return !call || call_sdp(call)->ue.awaits_resources ||
           (ue->location == LOCATION_GIVEN && !message_header(call->invite.message, "Geolocation"));
}
