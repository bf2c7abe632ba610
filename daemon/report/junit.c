#include "report/junit.h"

#include "report/findings.h"

#include <libxml/tree.h>
#include <string.h>

/* XML cannot hold control characters at all, not even escaped. */
static void set(xmlNode *node, const char *name, const char *format, ...) PRINTF_LIKE(3, 4);
static void set(xmlNode *node, const char *name, const char *format, ...)
{
    struct text value = {0};
    struct text printable = {0};
    va_list args;
    va_start(args, format);
    text_vprintf(&value, format, args);
    va_end(args);
    text_printable(&printable, value.data, value.size, false);
    xmlNewProp(node, BAD_CAST name, BAD_CAST text_string(&printable));
    text_free(&printable);
    text_free(&value);
}

static xmlNode *add(xmlNode *parent, const char *name, const struct text *content)
{
    struct text printable = {0};
    if (content)
        text_printable(&printable, content->data, content->size, true);
    xmlNode *node = xmlNewTextChild(parent, NULL, BAD_CAST name, BAD_CAST printable.data);
    text_free(&printable);
    return node;
}

static void add_line(struct text *out, const char *label, const char *value)
{
    if (*value)
        text_printf(out, "  %-9s %s\n", label, value);
}

static void add_nested(struct text *out, const char *label, const json_t *checks)
{
    for (size_t i = 0; i < json_array_size(checks); i++) {
        text_printf(out, "  %-9s ", label);
        describe_nested(out, json_array_get(checks, i));
        text_puts(out, "\n");
    }
}

static void describe_checks(const json_t *test, enum report_result result, struct text *out)
{
    size_t index;
    const json_t *check;
    json_array_foreach (json_object_get(test, "checks"), index, check) {
        if (check_result(check) != result)
            continue;
        text_printf(out, "%s: %s\n", report_result_names[result], field_string(check, "rule"));
        add_line(out, "step:", field_label(check, "step").text);
        add_line(out, "expected:", field_string(check, "expected"));
        add_line(out, "actual:", field_string(check, "actual"));
        add_line(out, "clause:", field_string(check, "clause"));
        add_line(out, "waived:", field_string(check, "waived"));
        add_line(out, "option:", field_string(check, "option"));
        struct text frame = {0};
        describe_frame(&frame, check, true);
        add_line(out, "seen in:", text_string(&frame));
        text_free(&frame);
        add_nested(out, "leads to:", json_object_get(check, "consequences"));
        add_nested(out, "again:", json_object_get(check, "repeats"));
        if (unlisted_repeats(check))
            text_printf(out, "  %-9s %zu more\n", "again:", unlisted_repeats(check));
    }
}

static void add_outcome(xmlNode *node, const json_t *test)
{
    static const char *const elements[CASE_KINDS] = {[CASE_FAIL] = "failure",
                                                     [CASE_ERROR] = "error",
                                                     [CASE_INCONCLUSIVE] = "error",
                                                     [CASE_SKIPPED] = "skipped"};
    const enum report_verdict verdict = case_verdict(test);
    const char *reason = field_string(test, "reason");
    struct text details = {0};
    if (elements[verdict]) {
        describe_checks(test, CHECK_FAIL, &details);
        xmlNode *outcome = add(node, elements[verdict], &details);
        set(outcome, "message", "%s", *reason ? reason : report_verdict_names[verdict]);
        if (verdict != CASE_SKIPPED)
            set(outcome, "type", "%s", report_verdict_names[verdict]);
    }
    text_clear(&details);
    add_line(&details, "UE:", field_string(json_object_get(test, "ue"), "name"));
    add_line(&details, "read:", field_string(json_object_get(test, "coverage"), "summary"));
    add_line(&details, "note:", verdict == CASE_PASS ? reason : "");
    describe_checks(test, CHECK_WARN, &details);
    describe_checks(test, CHECK_NOT_OBSERVED, &details);
    if (details.size)
        add(node, "system-out", &details);
    text_free(&details);
}

/* GitLab shows only the first of the tests that have one name, so repeats are numbered. */
static void add_case(xmlNode *suite, const json_t *test, json_t *runs_by_id)
{
    const char *id = field_string(test, "id");
    const char *title = field_string(test, "title");
    const json_int_t run = json_integer_value(json_object_get(runs_by_id, id)) + 1;
    json_object_set_new(runs_by_id, id, json_integer(run));
    xmlNode *node = add(suite, "testcase", NULL);
    set(node, "classname", "sosrig");
    if (run == 1)
        set(node, "name", "%s%s%s", id, *title ? " " : "", title);
    else
        set(node, "name", "%s%s%s (run %lld)", id, *title ? " " : "", title, run);
    set(node, "time", "%.3f", field_number(test, "duration", 0));
    add_outcome(node, test);
}

static void set_totals(xmlNode *node, const json_t *cases)
{
    double duration = 0;
    for (size_t i = 0; i < json_array_size(cases); i++)
        duration += field_number(json_array_get(cases, i), "duration", 0);
    set(node, "name", "sosrig");
    set(node, "tests", "%zu", json_array_size(cases));
    set(node, "failures", "%zu", count_verdicts(cases, CASE_FAIL));
    set(node, "errors", "%zu",
        count_verdicts(cases, CASE_ERROR) + count_verdicts(cases, CASE_INCONCLUSIVE));
    set(node, "time", "%.3f", duration);
}

static void add_suite(xmlNode *root, const json_t *report)
{
    static const char *const properties[] = {"version", "ipsec", "speed"};
    const json_t *cases = json_object_get(report, "cases");
    const char *started = field_string(report, "started");
    xmlNode *suite = add(root, "testsuite", NULL);
    set_totals(suite, cases);
    set(suite, "skipped", "%zu", count_verdicts(cases, CASE_SKIPPED));
    if (*started)
        set(suite, "timestamp", "%.*s", (int)strcspn(started, "Z"), started);
    xmlNode *list = add(suite, "properties", NULL);
    for (size_t i = 0; i < COUNT(properties); i++) {
        xmlNode *property = add(list, "property", NULL);
        set(property, "name", "%s", properties[i]);
        set(property, "value", "%s", field_label(report, properties[i]).text);
    }
    json_t *runs_by_id = json_object();
    for (size_t i = 0; i < json_array_size(cases); i++)
        add_case(suite, json_array_get(cases, i), runs_by_id);
    json_decref(runs_by_id);
}

bool junit_write(const json_t *report, struct text *out)
{
    xmlDoc *document = xmlNewDoc(BAD_CAST "1.0");
    xmlNode *root = xmlNewNode(NULL, BAD_CAST "testsuites");
    xmlDocSetRootElement(document, root);
    set_totals(root, json_object_get(report, "cases"));
    add_suite(root, report);
    xmlChar *bytes = NULL;
    int size = 0;
    xmlDocDumpFormatMemoryEnc(document, &bytes, &size, "UTF-8", 1);
    if (size > 0)
        text_add(out, bytes, (size_t)size);
    xmlFree(bytes);
    xmlFreeDoc(document);
    return size > 0;
}
