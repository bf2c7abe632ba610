/* A NAS message as a row of the ladder, which opens to its fields. */
#include "report/page.h"

static void write_fields(struct text *out, json_t *fields)
{
    const char *name;
    const json_t *value;
    text_puts(out, "<pre>");
    json_object_foreach (fields, name, value) {
        char *dumped = json_dumps(value, JSON_ENCODE_ANY);
        html(out, "<span>%s: %s</span>", name,
             json_is_string(value) ? json_string_value(value)
             : dumped              ? dumped
                                   : "");
        free(dumped);
    }
    text_puts(out, "</pre>");
}

void page_nas(struct text *out, const json_t *event)
{
    html(out,
         "<details class=\"message nas\"><summary class=\"row\"><span class=\"time\">%.3f</span>"
         "<span></span><span class=\"lane\"><span class=\"arrow %s\" style=\"--to:1\"><span><em>%s"
         "</em></span></span></span><span class=\"way\"><span class=\"chip bearer\">NAS</span> "
         "<span class=\"quiet\">%s</span></span></summary><div class=\"opened\"><div>"
         "<p class=\"quiet\">%s → %s",
         field_number(event, "at", 0), string_is(field_string(event, "from"), "ue") ? "up" : "down",
         field_string(event, "text"), field_string(event, "transport"),
         field_string(event, "source"), field_string(event, "destination"));
    html_optional(out, ", frame ", field_label(event, "frame").text, "");
    text_puts(out, "</p>");
    write_fields(out, json_object_get(event, "fields"));
    text_puts(out, "</div></div></details>\n");
}
