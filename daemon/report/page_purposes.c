/* The table of cases against test purposes. */
#include "report/page.h"
#include "report/purposes.h"

static const struct {
    const char *style, *words;
} cells[] = {
    [PURPOSE_UNTESTED] = {"untested", ""},
    [PURPOSE_FAILED] = {"fail", "failed"},
    [PURPOSE_WAIVED] = {"warn", "waived"},
    [PURPOSE_NOT_OBSERVED] = {"not-observed", "not observed"},
    [PURPOSE_PARTLY_OBSERVED] = {"partly", "partly observed"},
    [PURPOSE_PASSED] = {"pass", "passed"},
};

static void write_row(struct text *out, const json_t *test, size_t number, const bool *is_shown)
{
    enum purpose_result results[PURPOSE_COUNT];
    const char *verdict = report_verdict_names[case_verdict(test)];
    purposes_of(test, results);
    html(out, "<tr><td class=\"tight\"><a href=\"#case-%zu\">%s</a> <b class=\"%s\">%s</b></td>",
         number, field_string(test, "id"), verdict, verdict);
    for (size_t i = 0; i < PURPOSE_COUNT; i++)
        if (is_shown[i])
            html(out, "<td class=\"%s\">%s</td>", cells[results[i]].style, cells[results[i]].words);
    text_puts(out, "</tr>\n");
}

void page_purposes(struct text *out, const json_t *cases)
{
    bool is_shown[PURPOSE_COUNT] = {0};
    for (size_t at = 0; at < json_array_size(cases); at++) {
        enum purpose_result results[PURPOSE_COUNT];
        purposes_of(json_array_get(cases, at), results);
        for (size_t i = 0; i < PURPOSE_COUNT; i++)
            is_shown[i] |= results[i] != PURPOSE_UNTESTED;
    }
    struct text columns = {0};
    for (size_t i = 0; i < PURPOSE_COUNT; i++)
        if (is_shown[i])
            text_printf(&columns, "%s|%s", columns.size ? "" : "Case", purpose_titles[i]);
    if (!columns.size)
        return;
    text_puts(out, "<section id=\"purposes\">");
    html_table(out, "Test purposes", columns.data);
    for (size_t at = 0; at < json_array_size(cases); at++)
        write_row(out, json_array_get(cases, at), at + 1, is_shown);
    html_table_end(out);
    text_puts(out, "<p class=\"legend\">An empty cell: the case does not test this, or did not get "
                   "that far. Partly observed: what could be seen passed, and each case lists the "
                   "rest.</p></section>\n");
    text_free(&columns);
}
