/* The text of a message, with its offending lines marked. */
#include "report/page.h"
#include "sip/fields.h"

#include <string.h>

/* The worst result among the checks of that part of the message. */
static enum report_result result_of(const json_t *checks, const char *part)
{
    enum report_result worst = CHECK_PASS;
    size_t index;
    const json_t *check;
    json_array_foreach (checks, index, check)
        if (string_is_nocase(field_string(check, "header"), part) && check_result(check) < worst)
            worst = check_result(check);
    return worst;
}

/* The line is read as the message was, so that a compact name counts as the long one. */
static enum report_result result_of_header(const json_t *checks, const char *line, size_t length)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    size_t count = 0;
    const struct field *fields =
        fields_read(home, (struct span){(const uint8_t *)line, length}, &count);
    const enum report_result result =
        fields && count ? result_of(checks, fields->name) : CHECK_PASS;
    su_home_deinit(home);
    return result;
}

static void write_part(struct text *out, const char *start, size_t length,
                       enum report_result result)
{
    char *part = alloc_copy(start, length);
    if (result <= CHECK_WARN)
        html(out, "<mark class=\"%s\">%s</mark>", report_result_names[result], part);
    else
        html(out, "<span>%s</span>", part);
    free(part);
}

/* With its line end and the lines that continue it. */
static size_t header_length(const char *line)
{
    size_t length = 0;
    do {
        length += strcspn(line + length, "\n");
        length += line[length] == '\n';
    } while (line[length] == ' ' || line[length] == '\t');
    return length;
}

void page_message_text(struct text *out, const char *message, const json_t *checks)
{
    const char *at = message;
    text_puts(out, "<pre>");
    if (count_results(checks, CHECK_FAIL) || count_results(checks, CHECK_WARN)) {
        while (*at && *at != '\n' && strncmp(at, "\r\n", 2) != 0) {
            const size_t length = header_length(at);
            write_part(out, at, length,
                       at == message ? result_of(checks, "Request-URI")
                                     : result_of_header(checks, at, length));
            at += length;
        }
    }
    write_part(out, at, strlen(at),
               at[strspn(at, "\r\n")] ? result_of(checks, "body") : CHECK_PASS);
    text_puts(out, "</pre>");
}
