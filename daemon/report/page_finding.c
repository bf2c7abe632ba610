/* One finding, as it stands above a case's ladder and beside its message. */
#include "report/page.h"

#include <string.h>

static void write_detail(struct text *out, const char *name, const char *value)
{
    if (*value)
        html(out, "<dt>%s</dt><dd class=\"%s\">%s</dd>", name, name, value);
}

void page_finding(struct text *out, const json_t *check)
{
    const char *result = report_result_names[check_result(check)];
    html(out, "<div class=\"finding %s\"><p>", result);
    html_badge(out, result);
    html(out, " <code>%s</code>", field_string(check, "rule"));
    if (!string_is(field_string(check, "step"), "-"))
        html_optional(out, " <span class=\"quiet\">step ", field_label(check, "step").text,
                      "</span>");
    if (string_is(field_string(check, "phase"), "preamble"))
        text_puts(out, " <span class=\"quiet\">in the preamble</span>");
    text_puts(out, "</p><dl>");
    write_detail(out, "expected", field_string(check, "expected"));
    write_detail(out, "actual", field_string(check, "actual"));
    write_detail(out, "clause", field_string(check, "clause"));
    write_detail(out, "waived", field_string(check, "waived"));
    if (*field_string(check, "file"))
        html(out, "<dt>scenario</dt><dd class=\"quiet\">%s:%s</dd>",
             basename(field_string(check, "file")), field_label(check, "line").text);
    text_puts(out, "</dl></div>\n");
}
