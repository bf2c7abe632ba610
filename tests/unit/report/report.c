/* Loading, merging and comparing reports, and what stays text in the files made from them. */
#include "report/report.h"
#include "base/file.h"
#include "report/junit.h"
#include "report/page.h"
#include "tests/unit/capture/builder.h"
#include "tests/unit/traffic.h"

#include <ftw.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

/* With single quotes in place of double ones. */
static json_t *report_of(const char *cases)
{
    char *text = alloc_printf("{'format': 1, 'ipsec': 'user', 'cases': [%s]}", cases);
    for (char *quote = text; (quote = strchr(quote, '\''));)
        *quote = '"';
    json_error_t error;
    json_t *report = json_loads(text, 0, &error);
    cr_assert(report, "%s", error.text);
    free(text);
    return report;
}

static char *render(bool (*write)(const json_t *, struct text *), const char *cases)
{
    json_t *report = report_of(cases);
    struct text out = {0};
    cr_assert(write(report, &out));
    json_decref(report);
    return text_take(&out);
}

#define EXPECT_IN(text, words) cr_assert(strstr(text, words), "no '%s' in:\n%s", words, text)

Test(report, the_offending_header_is_marked_under_its_compact_name_and_across_folds)
{
    char *page = render(page_write,
                        "{'id': 'a', 'verdict': 'fail', 'checks': ["
                        "{'result': 'fail', 'message': 0, 'header': 'Contact'},"
                        "{'result': 'warn', 'message': 0, 'header': 'Request-URI'}],"
                        "'messages': [{'text': 'BYE x\\nTo: a\\nm: <b>\\n ;c\\n\\nContact: d'}]}");
    EXPECT_IN(page,
              "<pre><mark class=\"warn\">BYE x\n</mark><span>To: a\n</span>"
              "<mark class=\"fail\">m: &lt;b&gt;\n ;c\n</mark><span>\nContact: d</span></pre>");
    free(page);
}

Test(report, failures_come_first_and_links_stay_relative)
{
    char *page = render(page_write, "{'id': 'good', 'verdict': 'pass', 'folder': 'javascript:a b'},"
                                    "{'id': 'bad', 'verdict': 'fail'}");
    cr_assert_lt(strstr(page, ">bad</a>"), strstr(page, ">good</a>"));
    cr_assert_lt(strstr(page, "id=\"case-2\""), strstr(page, "id=\"case-1\""));
    EXPECT_IN(page, "href=\"./javascript%3Aa%20b/wire.pcapng\"");
    free(page);
}

Test(report, junit_counts_each_verdict_and_numbers_repeats)
{
    char *xml = render(junit_write, "{'id': 'a', 'verdict': 'pass'}, {'id': 'a', 'verdict': 'fail',"
                                    "'reason': '<b>\\u001b[2J', 'checks': [{'result': 'fail',"
                                    "'actual': ']]>&\\u0001'}]}, {'id': 'b', 'verdict': 'skipped'},"
                                    "{'id': 'c', 'verdict': 'inconclusive'}");
    EXPECT_IN(xml, "tests=\"4\" failures=\"1\" errors=\"1\" time=\"0.000\" skipped=\"1\"");
    EXPECT_IN(xml, "name=\"a (run 2)\"");
    EXPECT_IN(xml, "<failure message=\"&lt;b&gt;\\x1b[2J\"");
    EXPECT_IN(xml, "]]&gt;&amp;\\x01");
    EXPECT_IN(xml, "<error message=\"inconclusive\" type=\"inconclusive\"");
    free(xml);
}

static void expect_diff(const char *before, const char *after, const char *wanted, bool is_worse)
{
    json_t *reports[] = {report_of(before), report_of(after)};
    json_t *changes = report_diff(reports[0], reports[1]);
    struct text out = {0};
    report_diff_describe(changes, &out);
    cr_assert_str_eq(out.data, wanted, "%s", out.data);
    cr_assert_eq(report_diff_has_regression(changes), is_worse);
    text_free(&out);
    json_decref(changes);
    json_decref(reports[0]);
    json_decref(reports[1]);
}

#define GOOD_CASE                                                                                  \
    "{'id': 'a', 'verdict': 'pass', 'checks': [{'rule': 'r', 'step': '2', 'result': 'pass'},"      \
    "{'rule': 'later', 'step': '3', 'result': 'pass'}]}"
#define BAD_CASE                                                                                   \
    "{'id': 'a', 'verdict': 'fail', 'checks': [{'rule': 'r', 'step': '2', 'result': 'fail',"       \
    "'expected': 'x', 'actual': 'y\\u001b'}]}"
#define VALUES "        expected: x\n        actual:   y\\x1b\n"

Test(report, a_diff_names_each_rule_that_changed_and_takes_the_worst_of_repeats)
{
    expect_diff(GOOD_CASE, GOOD_CASE, "No verdict and no rule changed.\n", false);
    expect_diff(GOOD_CASE, GOOD_CASE "," BAD_CASE "," GOOD_CASE,
                "a\n  ! verdict: pass -> fail\n  ! r at step 2: pass -> fail\n" VALUES, true);
    expect_diff(BAD_CASE, GOOD_CASE,
                "a\n    verdict: fail -> pass\n    r at step 2: fail -> pass\n" VALUES, false);
    expect_diff(GOOD_CASE, "{'id': 'b', 'verdict': 'pass'}",
                "a\n    verdict: pass -> absent\n\nb\n    verdict: absent -> pass\n", false);
}

Test(report, what_is_no_report_is_refused_with_the_cause)
{
    static const struct {
        const char *content, *cause;
    } files[] = {
        {"{\n\"format\": 1,,", ":2: "},
        {"[]", "not a report"},
        {"{\"format\": 2}", "format 2 is newer"},
        {"{\"format\": 1, \"cases\": [{\"id\": \"a\", \"verdict\": \"PASS\"}]}",
         "case 1: has no known verdict"},
    };
    for (size_t i = 0; i < COUNT(files); i++) {
        struct err err;
        const struct span content = {(const uint8_t *)files[i].content, strlen(files[i].content)};
        cr_assert_null(report_load(memory_file(content), &err));
        EXPECT_IN(err.text, files[i].cause);
    }
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk)
{
    (void)status, (void)type, (void)walk;
    return remove(path);
}

Test(report, a_merged_report_leads_to_each_runs_captures)
{
    static const char *const folders[] = {"rig", "rig-2/night"};
    char root[] = "/tmp/sosrig-report-XXXXXX";
    struct err err;
    cr_assert(mkdtemp(root) && chdir(root) == 0);
    json_t *report = report_of("{'id': 'a', 'verdict': 'pass', 'folder': 'a', 'checks': []}");
    for (size_t i = 0; i < COUNT(folders); i++) {
        MUST(folder_make(folders[i], &err) && report_write(report, folders[i], &err));
        json_object_set_new(report, "ipsec", json_string("kernel"));
    }
    json_t *merged = report_merge(folders, COUNT(folders), "rig", &err);
    MUST(merged);
    const json_t *cases = json_object_get(merged, "cases");
    cr_assert_str_eq(field_string(merged, "ipsec"), "mixed");
    cr_assert_str_eq(field_string(json_array_get(cases, 0), "folder"), "a");
    cr_assert_str_eq(field_string(json_array_get(cases, 1), "folder"), "../rig-2/night/a");
    cr_assert_str_eq(field_string(json_array_get(cases, 1), "ipsec"), "kernel");
    cr_assert_not(report_write(merged, "missing", &err));
    json_decref(merged);
    json_decref(report);
    nftw(root, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}
