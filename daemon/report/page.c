#include "report/page.h"

static const char *const verdict_counts[CASE_KINDS] = {"failed", "in error", "inconclusive",
                                                       "passed", "skipped"};

/* Calls `write` for each case, the worst verdicts first. */
static void each_case(struct text *out, const json_t *cases,
                      void (*write)(struct text *, const json_t *, size_t))
{
    for (enum report_verdict verdict = 0; verdict < CASE_KINDS; verdict++)
        for (size_t i = 0; i < json_array_size(cases); i++)
            if (case_verdict(json_array_get(cases, i)) == verdict)
                write(out, json_array_get(cases, i), i + 1);
}

static void write_head(struct text *out, const json_t *report)
{
    const json_t *cases = json_object_get(report, "cases");
    text_puts(out,
              "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
              "<meta http-equiv=\"Content-Security-Policy\" "
              "content=\"default-src 'none'; style-src 'unsafe-inline'; media-src 'self' file:\">\n"
              "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n");
    html(out, "<title>sosrig: %zu of %zu passed</title>\n", count_verdicts(cases, CASE_PASS),
         json_array_size(cases));
    text_printf(out, "<style>%s</style></head><body>\n", page_style);
    text_puts(out, "<header><div><h1>IMS emergency call tests</h1><p class=\"quiet\">"
                   "3GPP TS 34.229-1 pre-conformance");
    html_optional(out, " · sosrig ", field_string(report, "version"), "");
    html_optional(out, " · ", field_string(report, "started"), "");
    text_puts(out, "</p></div><div class=\"totals\">");
    for (enum report_verdict verdict = 0; verdict < CASE_KINDS; verdict++)
        if (count_verdicts(cases, verdict))
            html(out, "<span class=\"%s\"><b>%zu</b> %s</span>", report_verdict_names[verdict],
                 count_verdicts(cases, verdict), verdict_counts[verdict]);
    text_puts(out, "</div></header>\n");
    for (size_t i = 0; i < json_array_size(cases); i++)
        if (json_is_true(json_object_get(json_array_get(cases, i), "call_may_be_up")))
            html(out,
                 "<p class=\"alarm\" role=\"alert\">The emergency call of %s may still be up. End "
                 "it "
                 "or switch the UE off before it leaves radio isolation.</p>\n",
                 field_string(json_array_get(cases, i), "id"));
    html_optional(out, "<p class=\"notice\">", field_string(report, "remark"), "</p>\n");
    if (field_number(report, "speed", 1) > 1)
        html(out,
             "<p class=\"notice\">Clocks ran up to %s times faster than real time. Times in this "
             "report are scenario time.</p>\n",
             field_label(report, "speed").text);
}

static void write_counts(struct text *out, const json_t *checks)
{
    static const char *const words[CHECK_KINDS] = {"failed", "warned", "not observed", "passed"};
    const char *separator = "";
    for (enum report_result result = 0; result < CHECK_KINDS; result++) {
        const size_t count = count_results(checks, result);
        if (!count)
            continue;
        html(out, "%s<span class=\"count %s\">%zu %s</span>", separator,
             report_result_names[result], count, words[result]);
        separator = ", ";
    }
}

static bool findings_explain(const json_t *test)
{
    return case_verdict(test) == CASE_FAIL &&
           count_results(json_object_get(test, "checks"), CHECK_FAIL);
}

static void write_failed_rules(struct text *out, const json_t *checks)
{
    json_t *seen = json_object();
    size_t index;
    const json_t *check;
    text_puts(out, "<div>");
    json_array_foreach (checks, index, check) {
        const char *rule = field_string(check, "rule");
        if (check_result(check) != CHECK_FAIL || json_object_get(seen, rule))
            continue;
        json_object_set_new(seen, rule, json_true());
        html(out, "<code class=\"chip fail\">%s</code> ", rule);
    }
    text_puts(out, "</div>");
    json_decref(seen);
}

static void write_case_row(struct text *out, const json_t *test, size_t number)
{
    html(out, "<tr><td class=\"tight\"><a href=\"#case-%zu\">%s</a></td><td class=\"tight\">",
         number, field_string(test, "id"));
    html_badge(out, report_verdict_names[case_verdict(test)]);
    html(out, "</td><td>%s", field_string(test, "title"));
    html_optional(out, " <b>", field_string(json_object_get(test, "ue"), "name"), "</b>");
    html_optional(out, " <span class=\"quiet\">from ", field_string(test, "source"), "</span>");
    html_optional(out, " <span class=\"chip\">fault ", field_string(test, "fault"), "</span>");
    if (findings_explain(test))
        write_failed_rules(out, json_object_get(test, "checks"));
    else
        html_optional(out, "<div class=\"reason\">", field_string(test, "reason"), "</div>");
    text_puts(out, "</td><td class=\"counts\">");
    write_counts(out, json_object_get(test, "checks"));
    text_puts(out, "</td><td class=\"number\">");
    if (field_has_number(test, "duration"))
        html(out, "%.1f s", field_number(test, "duration", 0));
    text_puts(out, "</td></tr>\n");
}

static void write_fact(struct text *out, const char *name, const char *value)
{
    if (*value)
        html(out, "<div><dt>%s</dt><dd>%s</dd></div>", name, value);
}

static void write_declarations(struct text *out, const json_t *test)
{
    const json_t *options = json_object_get(test, "options");
    size_t index;
    const json_t *item;
    if (json_array_size(options)) {
        text_puts(out, "<div class=\"wide\"><dt>Declared options</dt><dd>");
        json_array_foreach (options, index, item)
            html(out, "<span class=\"chip\">%s</span> ",
                 json_is_string(item) ? json_string_value(item) : "");
        text_puts(out, "</dd></div>");
    }
    json_array_foreach (json_object_get(test, "waivers"), index, item)
        html(out, "<div class=\"wide waiver\"><dt>Waiver</dt><dd><code>%s</code>: %s</dd></div>",
             field_string(item, "rule"), field_string(item, "reason"));
}

static void write_setup(struct text *out, const json_t *report, const json_t *test)
{
    const json_t *device = json_object_get(test, "device");
    const json_t *backend = json_object_get(test, "ipsec") ? test : report;
    write_fact(out, "Device", field_string(device, "user_agent"));
    write_fact(out, "Model", field_string(device, "model"));
    write_fact(out, "Firmware", field_string(device, "firmware"));
    write_fact(out, "SIM", field_string(device, "sim"));
    write_fact(out, "IMEI", field_string(device, "imei"));
    write_fact(out, "IMSI", field_string(device, "imsi"));
    write_fact(out, "PLMN", field_string(device, "plmn"));
    write_fact(out, "Home domain", field_string(device, "domain"));
    write_fact(out, "Bench", field_string(test, "bench"));
    write_fact(out, "IPsec back end", field_string(backend, "ipsec"));
    write_fact(out, "Release", field_string(test, "release"));
    write_fact(out, "Run", field_string(test, "source"));
    if (!string_is(field_string(test, "version"), field_string(report, "version")))
        write_fact(out, "sosrig", field_string(test, "version"));
    write_declarations(out, test);
}

/* Each set-up once. A skipped case met no device, so it counts only if no case ran. */
static void write_setups(struct text *out, const json_t *report)
{
    const json_t *cases = json_object_get(report, "cases");
    const bool none_ran = count_verdicts(cases, CASE_SKIPPED) == json_array_size(cases);
    json_t *seen = json_object();
    struct text facts = {0};
    size_t index;
    const json_t *test;
    json_array_foreach (cases, index, test) {
        text_clear(&facts);
        write_setup(&facts, report, test);
        if (!facts.size || json_object_get(seen, facts.data) ||
            (case_verdict(test) == CASE_SKIPPED && !none_ran))
            continue;
        json_object_set_new(seen, facts.data, json_true());
        text_printf(out, "<dl class=\"setup\">%s</dl>\n", facts.data);
    }
    text_free(&facts);
    json_decref(seen);
}

static void write_findings(struct text *out, const json_t *test, size_t number,
                           enum report_result result)
{
    size_t index;
    const json_t *check;
    json_array_foreach (json_object_get(test, "checks"), index, check) {
        if (check_result(check) != result)
            continue;
        if (check_message(test, check))
            html(out, "<a class=\"jump\" href=\"#message-%zu-%s\">Go to the message</a>", number,
                 field_label(check, "message").text);
        page_finding(out, check);
    }
}

/* Passed checks of a message stand beside that message. */
static void write_other_checks(struct text *out, const json_t *test, enum report_result result,
                               bool by_option, const char *heading)
{
    struct text rows = {0};
    size_t index;
    const json_t *check;
    json_array_foreach (json_object_get(test, "checks"), index, check)
        if (check_result(check) == result && by_option == (*field_string(check, "option") != 0) &&
            (result != CHECK_PASS || !check_message(test, check)))
            html(&rows,
                 "<tr><td class=\"tight\">%s</td><td class=\"tight\"><code>%s</code></td>"
                 "<td>%s</td><td>%s</td><td class=\"quiet\">%s</td></tr>\n",
                 field_label(check, "step").text, field_string(check, "rule"),
                 field_string(check, "expected"),
                 field_string(check, by_option ? "option" : "actual"),
                 field_string(check, "clause"));
    if (rows.size) {
        html_table(out, heading,
                   by_option ? "Step|Rule|Expected|Option that is off|Clause"
                             : "Step|Rule|Expected|Actual|Clause");
        text_add(out, rows.data, rows.size);
        html_table_end(out);
    }
    text_free(&rows);
}

static void write_file_links(struct text *out, const char *folder)
{
    static const char *const names[] = {"wire.pcapng", "esp_sa", "clear.pcapng"};
    for (size_t i = 0; i < COUNT(names); i++) {
        text_puts(out, " <a class=\"file\" href=\"");
        html_path(out, folder, names[i]);
        html(out, "\">%s</a>", names[i]);
    }
}

/* Of a capture: how much of it could be read, and the cases that it may be a run of. */
static void write_coverage(struct text *out, const json_t *subject)
{
    const json_t *coverage = json_object_get(subject, "coverage"), *item;
    const json_t *fits = json_object_get(subject, "fits");
    size_t index;
    html_optional(out, "<p class=\"quiet\">", field_string(coverage, "summary"), "</p>");
    json_array_foreach (json_object_get(coverage, "unread"), index, item) {
        html(out, "<p class=\"notice\">Not read, %s packet(s)", field_label(item, "packets").text);
        const json_t *between = json_object_get(item, "between");
        for (size_t i = 0; i < 2 && json_is_string(json_array_get(between, i)); i++)
            html(out, i ? " and %s" : " between %s", json_string_value(json_array_get(between, i)));
        html_optional(out, " from frame ", field_label(item, "frame").text, "");
        html(out, ": %s", field_string(item, "what"));
        html_optional(out, "<br>", field_string(item, "remedy"), "");
        text_puts(out, "</p>");
    }
    json_array_foreach (fits, index, item)
        html(out, index ? ", %s" : "<p class=\"quiet\">The traffic fits %s",
             json_is_string(item) ? json_string_value(item) : "");
    text_puts(out, json_array_size(fits) ? "</p>" : "");
}

static void write_case_head(struct text *out, const json_t *test)
{
    text_puts(out, "<h2>");
    html_badge(out, report_verdict_names[case_verdict(test)]);
    html(out, " %s <span>%s</span></h2><p class=\"quiet about\">", field_string(test, "id"),
         field_string(test, "title"));
    html_optional(out, "<span>", field_string(test, "source"), "</span> ");
    html_optional(out, "<span>UE ", field_string(json_object_get(test, "ue"), "name"), "</span> ");
    html_optional(out, "<span>fault ", field_string(test, "fault"), "</span> ");
    html_optional(out, "<span>bench ", field_string(test, "bench"), "</span> ");
    html_optional(out, "<span>IPv", field_label(test, "ip").text, "</span> ");
    html_optional(out, "<span>access ", field_string(test, "access"), "</span> ");
    html_optional(out, "<span>", field_string(test, "started"), "</span> ");
    html_optional(out, "<span>from ", field_string(test, "capture"), "</span> ");
    if (*field_string(test, "folder") && !json_object_get(test, "capture") &&
        case_verdict(test) != CASE_SKIPPED)
        write_file_links(out, field_string(test, "folder"));
    text_puts(out, "</p>");
    if (!findings_explain(test))
        html_optional(out, "<p class=\"why\">", field_string(test, "reason"), "</p>");
    html_optional(out, "<p class=\"quiet\">", field_string(test, "note"), "</p>");
    write_coverage(out, test);
    if (field_number(test, "dropped_packets", 0) > 0)
        html(out, "<p class=\"notice\">%s packets are missing from the capture.</p>",
             field_label(test, "dropped_packets").text);
}

static void write_case(struct text *out, const json_t *test, size_t number)
{
    html(out, "<section class=\"case is-%s\" id=\"case-%zu\">",
         report_verdict_names[case_verdict(test)], number);
    write_case_head(out, test);
    write_findings(out, test, number, CHECK_FAIL);
    write_findings(out, test, number, CHECK_WARN);
    page_ladder(out, test, number);
    page_msds(out, test);
    page_measurements(out, test);
    write_other_checks(out, test, CHECK_NOT_OBSERVED, false, "Not observed");
    write_other_checks(out, test, CHECK_NOT_OBSERVED, true, "Switched off by the declared options");
    write_other_checks(out, test, CHECK_PASS, false, "Other checks that passed");
    text_puts(out, "</section>\n");
}

bool page_write(const json_t *report, struct text *out)
{
    const json_t *cases = json_object_get(report, "cases");
    write_head(out, report);
    text_puts(out, "<section id=\"summary\">");
    html_table(out, "", "Case|Verdict|Title|Checks|>Time");
    each_case(out, cases, write_case_row);
    html_table_end(out);
    write_coverage(out, report);
    write_setups(out, report);
    text_puts(out, "</section>\n");
    page_purposes(out, cases);
    each_case(out, cases, write_case);
    page_explanations(out, cases);
    text_puts(out, "<footer>sosrig is a pre-conformance tool, not a validated certification "
                   "platform. What could not be seen, such as the radio, is listed as "
                   "not observed and never as passed.</footer></body></html>\n");
    return true;
}
