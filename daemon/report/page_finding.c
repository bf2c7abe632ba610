/* One finding, as it stands above a case's ladder and beside its message. */
#include "report/findings.h"
#include "report/page.h"

#include <string.h>

static void write_detail(struct text *out, const char *name, const char *value)
{
    if (*value)
        html(out, "<dt>%s</dt><dd class=\"%s\">%s</dd>", name, name, value);
}

static void write_nested(struct text *out, const char *name, const json_t *checks, size_t unlisted)
{
    if (!json_array_size(checks) && !unlisted)
        return;
    struct text line = {0};
    html(out, "<dt>%s</dt><dd><ul class=\"nested\">", name);
    for (size_t i = 0; i < json_array_size(checks); i++) {
        text_clear(&line);
        describe_nested(&line, json_array_get(checks, i));
        html(out, "<li>%s</li>", text_string(&line));
    }
    if (unlisted)
        html(out, "<li>%zu more</li>", unlisted);
    text_puts(out, "</ul></dd>");
    text_free(&line);
}

void page_finding(struct text *out, const json_t *check)
{
    const char *result = report_result_names[check_result(check)];
    html(out, "<div class=\"finding %s\"><p>", result);
    html_badge(out, result);
    const char *rule = field_string(check, "rule");
    if (json_is_true(json_object_get(check, "explained")))
        html(out, " <a href=\"#rule-%s\"><code>%s</code></a>", rule, rule);
    else
        html(out, " <code>%s</code>", rule);
    if (!string_is(field_string(check, "step"), "-"))
        html_optional(out, " <span class=\"quiet\">step ", field_label(check, "step").text,
                      "</span>");
    if (string_is(field_string(check, "phase"), "preamble"))
        text_puts(out, " <span class=\"quiet\">in the preamble</span>");
    struct text frame = {0};
    describe_frame(&frame, check, true);
    text_puts(out, "</p><dl>");
    write_detail(out, "expected", field_string(check, "expected"));
    write_detail(out, "actual", field_string(check, "actual"));
    write_detail(out, "clause", field_string(check, "clause"));
    write_detail(out, "waived", field_string(check, "waived"));
    write_detail(out, "seen in", text_string(&frame));
    text_free(&frame);
    write_nested(out, "leads to", json_object_get(check, "consequences"), 0);
    write_nested(out, "again", json_object_get(check, "repeats"), unlisted_repeats(check));
    if (*field_string(check, "file"))
        html(out, "<dt>scenario</dt><dd class=\"quiet\">%s:%s</dd>",
             basename(field_string(check, "file")), field_label(check, "line").text);
    text_puts(out, "</dl></div>\n");
}
