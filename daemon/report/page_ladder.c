/* A case's messages and events as a ladder diagram, in which each message opens to its text. */
#include "report/page.h"

static const char *const nodes[] = {"UE", "P-CSCF", "S-CSCF", "PSAP", "SMSC"};
enum { NODES_ALWAYS_SHOWN = 4, PAUSE_SECONDS = 2 };

static size_t node_of(const json_t *message)
{
    const int index = name_index(nodes, COUNT(nodes), field_string(message, "node"));
    return index > 0 ? (size_t)index : 1;
}

/* The MME or AMF stands next to the UE. NULL if the case has no NAS. */
static const char *core_node(const json_t *events)
{
    const json_t *event;
    size_t index;
    json_array_foreach (events, index, event)
        if (string_is(field_string(event, "kind"), "nas"))
            return field_string(event, "node");
    return NULL;
}

static void write_head(struct text *out, const json_t *messages, const char *core)
{
    size_t count = NODES_ALWAYS_SHOWN;
    for (size_t i = 0; i < json_array_size(messages); i++)
        if (node_of(json_array_get(messages, i)) >= count)
            count = COUNT(nodes);
    html(out,
         "<h3>Messages</h3><p class=\"legend\"><span class=\"normal\"><i class=\"esp\"></i>normal "
         "bearer</span><span class=\"emergency\"><i class=\"esp\"></i>emergency bearer</span>"
         "<span><i class=\"esp\"></i>in ESP</span><span><i></i>clear text</span>"
         "<span class=\"screen\">Select a message to read it.</span></p>"
         "<div class=\"ladder\" style=\"--nodes:%zu\"><div class=\"row heads\">"
         "<span class=\"time\">Time (s)</span><span>Step</span><span class=\"nodes\">",
         count + (core != NULL));
    for (size_t i = 0; i < count; i++) {
        html(out, "<b>%s</b>", nodes[i]);
        if (core && !i)
            html(out, "<b>%s</b>", core);
    }
    text_puts(out, "</span><span>Bearer and SA</span></div>\n");
}

/* Rows are evenly spaced, so a long wait needs a mark of its own. */
static void write_pause(struct text *out, const json_t *row, double *latest)
{
    const double at = field_number(row, "at", 0);
    if (at - *latest >= PAUSE_SECONDS)
        html(out, "<div class=\"pause\">%.1f s later</div>\n", at - *latest);
    *latest = at;
}

static void write_event(struct text *out, const json_t *event, double *latest)
{
    write_pause(out, event, latest);
    const char *kind = field_string(event, "kind");
    if (string_is(kind, "nas")) {
        page_nas(out, event);
        return;
    }
    const char *style = string_is(kind, "action") || string_is(kind, "incident") ? kind : "note";
    html(out,
         "<div class=\"row event %s\"><span class=\"time\">%.3f</span><span></span>"
         "<span class=\"lane\"><span>%s</span></span><span class=\"quiet\">%s</span></div>\n",
         style, field_number(event, "at", 0), field_string(event, "text"),
         string_is(kind, "action")     ? "driver"
         : string_is(kind, "incident") ? "packet tap"
                                       : "");
}

static void write_arrow(struct text *out, const json_t *message, const json_t *checks,
                        bool has_core)
{
    const bool is_protected = json_object_get(message, "sa") || json_object_get(message, "spi");
    const bool is_repeat = json_is_true(json_object_get(message, "repeat"));
    html(out,
         "<summary class=\"row %s\"><span class=\"time\">%.3f</span><span class=\"step\">%s</span>"
         "<span class=\"lane\"><span class=\"arrow %s%s%s\" style=\"--to:%zu\"><span><em>%s%s</em>",
         html_bearer(message), field_number(message, "at", 0), field_label(message, "step").text,
         string_is(field_string(message, "from"), "ue") ? "up" : "down", is_protected ? " esp" : "",
         is_repeat ? " repeat" : "", node_of(message) + has_core, field_string(message, "summary"),
         is_repeat ? " (again)" : "");
    text_puts(out, "</span></span></span><span class=\"way\">");
    html(out, "<span class=\"chip bearer\">%s</span> ", field_string(message, "bearer"));
    if (is_protected)
        html(out, "<span class=\"chip sa\">SA %s</span>", field_label(message, "sa").text);
    else if (!json_object_get(message, "protection_unseen"))
        text_puts(out, "<span class=\"chip clear\">clear</span>");
    if (json_object_get(message, "undelivered"))
        text_puts(out, " <span class=\"chip fail\">not delivered</span>");
    html(out, " <span class=\"quiet\">%s</span> ", field_string(message, "transport"));
    if (count_results(checks, CHECK_FAIL))
        html_badge(out, "fail");
    else if (count_results(checks, CHECK_WARN))
        html_badge(out, "warn");
    text_puts(out, "</span></summary>");
}

static void write_passed(struct text *out, const json_t *checks)
{
    size_t index;
    const json_t *check;
    if (!count_results(checks, CHECK_PASS))
        return;
    html(out, "<details class=\"passed\"><summary>%zu passed</summary><ul>",
         count_results(checks, CHECK_PASS));
    json_array_foreach (checks, index, check) {
        if (check_result(check) != CHECK_PASS)
            continue;
        html(out, "<li><code>%s</code> <span class=\"quiet\">%s</span>",
             field_string(check, "rule"), field_string(check, "clause"));
        html_optional(out, "<br>", field_string(check, "expected"), "");
        text_puts(out, "</li>");
    }
    text_puts(out, "</ul></details>");
}

static void write_opened(struct text *out, const json_t *message, const json_t *checks)
{
    html(out, "<div class=\"opened\"><div><p class=\"quiet\">%s → %s",
         field_string(message, "source"), field_string(message, "destination"));
    html_optional(out, ", frame ", field_label(message, "frame").text, "");
    html_optional(out, ", SPI ", field_label(message, "spi").text, "");
    text_puts(out, "</p>");
    page_message_text(out, field_string(message, "text"), checks);
    text_puts(out, "</div><div>");
    for (enum report_result result = 0; result < CHECK_PASS; result++)
        for (size_t i = 0; i < json_array_size(checks); i++)
            if (check_result(json_array_get(checks, i)) == result)
                page_finding(out, json_array_get(checks, i));
    write_passed(out, checks);
    text_puts(out, "</div></div>");
}

static void add_to_message(json_t *lists, json_t *check)
{
    const json_t *message = json_object_get(check, "message");
    if (json_is_integer(message))
        json_array_append(json_array_get(lists, (size_t)json_integer_value(message)), check);
}

/* An array that holds, for each message, the array of its checks. */
static json_t *checks_by_message(const json_t *test)
{
    json_t *lists = json_array();
    for (size_t i = json_array_size(json_object_get(test, "messages")); i; i--)
        json_array_append_new(lists, json_array());
    size_t index, at;
    json_t *check, *nested;
    json_array_foreach (json_object_get(test, "checks"), index, check) {
        add_to_message(lists, check);
        json_array_foreach (json_object_get(check, "consequences"), at, nested)
            add_to_message(lists, nested);
        json_array_foreach (json_object_get(check, "repeats"), at, nested)
            add_to_message(lists, nested);
    }
    return lists;
}

/* What only follows from another failure, or repeats it, stays closed. */
static bool has_own_failure(const json_t *test, size_t message)
{
    const json_t *check;
    size_t index;
    json_array_foreach (json_object_get(test, "checks"), index, check)
        if (field_number(check, "message", -1) == (double)message &&
            check_result(check) == CHECK_FAIL)
            return true;
    return false;
}

void page_ladder(struct text *out, const json_t *test, size_t number)
{
    const json_t *messages = json_object_get(test, "messages");
    const json_t *events = json_object_get(test, "events");
    if (!json_array_size(messages) && !json_array_size(events))
        return;
    json_t *lists = checks_by_message(test);
    size_t next_event = 0;
    double latest = 0;
    size_t index;
    const json_t *message;
    const char *core = core_node(events);
    write_head(out, messages, core);
    json_array_foreach (messages, index, message) {
        const json_t *checks = json_array_get(lists, index);
        while (next_event < json_array_size(events) &&
               field_number(json_array_get(events, next_event), "at", 0) <=
                   field_number(message, "at", 0))
            write_event(out, json_array_get(events, next_event++), &latest);
        write_pause(out, message, &latest);
        html(out, "<details class=\"message\" id=\"message-%zu-%zu\"%s>", number, index,
             count_results(checks, CHECK_FAIL) && has_own_failure(test, index) ? " open" : "");
        write_arrow(out, message, checks, core);
        write_opened(out, message, checks);
        text_puts(out, "</details>\n");
    }
    while (next_event < json_array_size(events))
        write_event(out, json_array_get(events, next_event++), &latest);
    text_puts(out, "</div>\n");
    json_decref(lists);
}
