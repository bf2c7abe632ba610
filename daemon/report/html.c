#include "report/html.h"

#include <ctype.h>
#include <string.h>

/* `format` points behind the percent sign. Gives what follows the conversion. */
static const char *convert(struct text *out, const char *format, va_list *args)
{
    switch (format[0]) {
    case 's':
        text_markup(out, va_arg(*args, const char *));
        return format + 1;
    case 'z':
        text_printf(out, "%zu", va_arg(*args, size_t));
        return format + strlen("zu");
    case '.':
        text_printf(out, "%.*f", format[1] - '0', va_arg(*args, double));
        return format + strlen(".0f");
    default:
        text_puts(out, "%");
        return format + 1;
    }
}

void html(struct text *out, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    while (*format) {
        const size_t plain = strcspn(format, "%");
        text_add(out, format, plain);
        format = format[plain] ? convert(out, format + plain + 1, &args) : format + plain;
    }
    va_end(args);
}

void html_optional(struct text *out, const char *before, const char *value, const char *after)
{
    if (!*value)
        return;
    text_puts(out, before);
    text_markup(out, value);
    text_puts(out, after);
}

void html_badge(struct text *out, const char *name)
{
    html(out, "<span class=\"badge %s\">%s</span>", name, name);
}

void html_table(struct text *out, const char *heading, const char *columns)
{
    text_puts(out, "<div class=\"block\">");
    html_optional(out, "<h3>", heading, "</h3>");
    /* On a narrow screen the style sheet puts these names on the cells. */
    text_puts(out, "<table style='");
    int number = 0;
    for (const char *at = columns; *at; at += *at == '|') {
        at += *at == '>';
        text_printf(out, "--c%d:\"", ++number);
        for (; *at && *at != '|'; at++)
            text_printf(out, *at == '\'' ? "&#39;" : "%c", *at);
        text_puts(out, "\";");
    }
    text_puts(out, "'><thead><tr>");
    for (const char *at = columns; *at; at += *at == '|') {
        const bool is_number = *at == '>';
        at += is_number;
        const int length = (int)strcspn(at, "|");
        text_printf(out, "<th%s>%.*s</th>", is_number ? " class=\"number\"" : "", length, at);
        at += length;
    }
    text_puts(out, "</tr></thead><tbody>\n");
}

void html_table_end(struct text *out)
{
    text_puts(out, "</tbody></table></div>\n");
}

void html_path(struct text *out, const char *folder, const char *name)
{
    char *path = alloc_printf("./%s/%s", folder, name);
    for (const unsigned char *at = (const unsigned char *)path; *at; at++)
        text_printf(out, isalnum(*at) || strchr("./-_", *at) ? "%c" : "%%%02X", *at);
    free(path);
}

const char *html_bearer(const json_t *row)
{
    return string_is(field_string(row, "bearer"), "emergency") ? "emergency" : "normal";
}
