#include "rules/catalog.h"

#include "rules/rule.h"

/* In the order in which they are applied, which puts causes before their consequences. */
const struct rule *const rule_tables[] = {
    nas_and_sip_rules, path_rules,       message_rules,  copy_rules,    access_rules,
    register_rules,    credential_rules, security_rules, contact_rules, subscribe_rules,
    invite_rules,      dialog_rules,     response_rules, sdp_rules,     offer_answer_rules,
    location_rules,    ecall_rules,      msd_rules,      sms_rules,     media_rules,
    omission_rules,    sequence_rules,   nas_rules,      NULL};

const struct rule_info *rule_at(size_t index)
{
    for (const struct rule *const *table = rule_tables; *table; table++)
        for (const struct rule *rule = *table; rule->info.name; rule++)
            if (index-- == 0)
                return &rule->info;
    return NULL;
}

size_t rule_count(void)
{
    size_t count = 0;
    while (rule_at(count))
        count++;
    return count;
}

const struct rule_info *rule_named(const char *name)
{
    const struct rule_info *rule;
    for (size_t i = 0; (rule = rule_at(i)); i++)
        if (string_is(rule->name, name))
            break;
    return rule;
}
