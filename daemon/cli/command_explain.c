/* sosrig explain RULE */
#include "base/suggest.h"
#include "cli/commands.h"
#include "cli/screen.h"
#include "report/explanation.h"
#include "rules/catalog.h"
#include "rules/explanations.h"

#include <string.h>

static enum status refuse(const char *name)
{
    const char **names = alloc_zeroed(rule_count() * sizeof *names);
    for (size_t i = 0; i < rule_count(); i++)
        names[i] = rule_at(i)->name;
    const struct err nearest = suggestion(names, rule_count(), name, "'");
    free(names);
    if (strncmp(name, "custom.", strlen("custom.")) == 0)
        return complain(STATUS_USAGE,
                        "'%s' is a check of the lab's own; its finding names the scenario's line",
                        name);
    return complain(STATUS_USAGE, "there is no rule '%s'%s%s `sosrig rules` lists them", name,
                    nearest.text, strchr(nearest.text, '?') ? "" : ";");
}

enum status command_explain(const struct arguments *arguments)
{
    json_t *explanation = rule_explain(arguments->words[0]);
    if (!explanation)
        return refuse(arguments->words[0]);
    struct text out = {0};
    paint(&out, COLOUR_BOLD, "%s", arguments->words[0]);
    for (size_t i = 0; i < EXPLANATION_LINES; i++) {
        const struct explanation_line line = explanation_line(explanation, i);
        text_printf(&out, "\n  %-12s %s", line.label, line.text);
    }
    text_puts(&out, "\n");
    const enum status status =
        arguments->flags[FLAG_JSON] ? print_json(explanation) : print_text(&out);
    text_free(&out);
    json_decref(explanation);
    return status;
}
