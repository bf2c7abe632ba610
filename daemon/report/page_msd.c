/* Each MSD of a case, as a table beside its bytes. */
#include "report/page.h"

#include <string.h>

enum { DIGITS_A_LINE = 16 };

static void write_bytes(struct text *out, const char *hex)
{
    const size_t length = strspn(hex, "0123456789abcdefABCDEF");
    text_puts(out, "<pre>");
    for (size_t at = 0; at + 1 < length; at += 2) {
        if (at % DIGITS_A_LINE == 0)
            text_printf(out, "%s<i>%3zu</i> ", at ? "\n" : "", at / 2);
        text_printf(out, " %.2s", hex + at);
    }
    text_puts(out, "</pre>");
}

static void write_msd(struct text *out, const json_t *message, const json_t *msd)
{
    const json_t *row;
    size_t index;
    html(out, "<div class=\"block\"><h3>MSD in the %s at %.3f s</h3><div class=\"msd\"><dl>",
         field_string(message, "summary"), field_number(message, "at", 0));
    json_array_foreach (json_object_get(msd, "fields"), index, row) {
        const char *label = json_string_value(json_array_get(row, 0));
        const char *value = json_string_value(json_array_get(row, 1));
        if (label && value)
            html(out, "<dt>%s</dt><dd>%s</dd>", label, value);
    }
    html_optional(out, "<dt>Not decoded</dt><dd class=\"count fail\">", field_string(msd, "error"),
                  "</dd>");
    text_puts(out, "</dl>");
    write_bytes(out, field_string(msd, "bytes"));
    text_puts(out, "</div></div>\n");
}

void page_msds(struct text *out, const json_t *test)
{
    const json_t *message, *msd;
    size_t index, at;
    json_array_foreach (json_object_get(test, "messages"), index, message)
        json_array_foreach (json_object_get(message, "msds"), at, msd)
            write_msd(out, message, msd);
}
