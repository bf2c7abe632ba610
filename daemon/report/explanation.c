#include "report/explanation.h"

#include "report/page.h"

struct explanation_line explanation_line(const json_t *explanation, size_t index)
{
    static const char *const keys[EXPLANATION_LINES] = {"demands", "clause", "basis",
                                                        "good",    "bad",    "cause"};
    static const char *const labels[EXPLANATION_LINES] = {"demands", "clause", "basis",
                                                          "good",    "bad",    "usual cause"};
    static const char *const bases[] = {"read", "inferred", "recalled"};
    static const char *const in_words[] = {"read in the clause, or in an excerpt of it",
                                           "inferred from a related text or an implementation",
                                           "recalled and not read, so it only warns"};
    const char *text = field_string(explanation, keys[index]);
    const int basis = string_is(keys[index], "basis") ? name_index(bases, COUNT(bases), text) : -1;
    return (struct explanation_line){labels[index], basis < 0 ? text : in_words[basis]};
}

void page_explanations(struct text *out, const json_t *cases)
{
    json_t *all = json_object();
    const char *rule;
    const json_t *explanation;
    for (size_t i = 0; i < json_array_size(cases); i++)
        json_object_update_missing(all, json_object_get(json_array_get(cases, i), "explanations"));
    text_puts(out, json_object_size(all)
                       ? "<section id=\"rules\"><h2>The rules behind the findings</h2>"
                       : "");
    json_object_foreach (all, rule, explanation) {
        html(out, "<div class=\"explanation\" id=\"rule-%s\"><p><code>%s</code></p><dl>", rule,
             rule);
        for (size_t i = 0; i < EXPLANATION_LINES; i++) {
            const struct explanation_line line = explanation_line(explanation, i);
            html(out, "<dt>%s</dt><dd>%s</dd>", line.label, line.text);
        }
        text_puts(out, "</dl></div>\n");
    }
    text_puts(out, json_object_size(all) ? "</section>\n" : "");
    json_decref(all);
}
