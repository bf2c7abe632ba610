#include "cli/terminal.h"

#include "cli/screen.h"
#include "report/findings.h"
#include "run/status.h"

#include <ctype.h>
#include <string.h>

enum { MAX_SHOWN = 600, MAX_REPEATS_SHOWN = 3 };

static void paint_word(struct text *out, const char *verdict)
{
    char word[16];
    string_copy(word, sizeof word, verdict);
    for (char *at = word; *at; at++)
        *at = (char)toupper((unsigned char)*at);
    const bool is_bad = string_is(verdict, "fail") || string_is(verdict, "error");
    paint(out,
          string_is(verdict, "pass") ? COLOUR_GREEN
          : is_bad                   ? COLOUR_RED
                                     : COLOUR_YELLOW,
          "%s", word);
}

void terminal_heading(struct text *out, const json_t *subject)
{
    text_puts(out, "\n");
    paint(out, COLOUR_BOLD, "%s  %s", field_string(subject, "id"), field_string(subject, "title"));
    text_puts(out, "\n");
    paint(out, COLOUR_FAINT, "%8s  %-10s %-13s  %-9s  %-9s  %s", "time", "step", "direction",
          "bearer", "SA", "message");
    text_puts(out, "\n");
}

static void add_unobserved(struct text *out, const json_t *subject)
{
    json_t *lines = json_incref(json_object_get(subject, "unobserved"));
    lines = lines ? lines : unobserved_by_cause(json_object_get(subject, "checks"));
    const json_t *line;
    size_t index;
    json_array_foreach (lines, index, line) {
        if (*field_string(line, "option"))
            paint(out, COLOUR_YELLOW,
                  "    Switched off without %s: ", field_string(line, "option"));
        else
            paint(out, COLOUR_YELLOW, "    Not observed: ");
        paint(out, COLOUR_NONE, "%.*s (%.*s)", MAX_SHOWN, field_string(line, "what"), MAX_SHOWN,
              field_string(line, "cause"));
        text_puts(out, "\n");
    }
    json_decref(lines);
}

void terminal_verdict(struct text *out, const json_t *subject)
{
    const char *reason = field_string(subject, "reason"), *folder = field_string(subject, "folder");
    add_unobserved(out, subject);
    paint(out, COLOUR_BOLD, "%s: ", *folder ? folder : field_string(subject, "id"));
    paint_word(out, field_string(subject, "verdict"));
    if (json_object_get(subject, "duration"))
        text_printf(out, " after %.1f s", field_number(subject, "duration", 0));
    paint(out, COLOUR_NONE, "%s%s", *reason ? ": " : "", reason);
    text_puts(out, "\n");
}

static void add_message(struct text *out, const json_t *row)
{
    const json_t *set = json_object_get(row, "sa");
    char *protection =
        set ? alloc_printf("SA %.0f", json_number_value(set))
            : alloc_string(json_object_get(row, "protection_unseen") ? "?" : "clear");
    const bool is_repeat =
        json_is_true(json_object_get(row, "repeat")) || field_count(row, "repeat");
    paint(out, *field_string(row, "step") && !is_repeat ? COLOUR_NONE : COLOUR_FAINT,
          "%8.3f  %-10s UE %s %-6s  %-9s  %-5s %-3s  %.*s%s", field_number(row, "at", 0),
          field_string(row, "step"), string_is(field_string(row, "from"), "ue") ? "-->" : "<--",
          field_string(row, "node"), field_string(row, "bearer"), protection,
          field_string(row, "transport"), MAX_SHOWN, field_string(row, "summary"),
          is_repeat ? " (again)" : "");
    text_puts(out, "\n");
    free(protection);
}

static void add_detail(struct text *out, const json_t *row, const char *key)
{
    const char *value = field_string(row, key);
    if (!json_is_string(json_object_get(row, key)))
        return;
    paint(out, COLOUR_NONE, "%10s%s:%*s%.*s%s", "", key, (int)(9 - strlen(key)), "", MAX_SHOWN,
          value, strlen(value) > MAX_SHOWN ? "..." : "");
    text_puts(out, "\n");
}

static void add_nested(struct text *out, const char *label, const json_t *row)
{
    struct text line = {0};
    describe_nested(&line, row);
    paint(out, COLOUR_FAINT, "%10s%-9s %s", "", label, text_string(&line));
    text_puts(out, "\n");
    text_free(&line);
}

static void add_followers(struct text *out, const json_t *row)
{
    const json_t *repeats = json_object_get(row, "repeats"), *nested;
    size_t index, more = unlisted_repeats(row);
    json_array_foreach (json_object_get(row, "consequences"), index, nested)
        add_nested(out, "leads to:", nested);
    json_array_foreach (repeats, index, nested) {
        if (index < MAX_REPEATS_SHOWN)
            add_nested(out, "again:", nested);
        else
            more++;
    }
    if (more) {
        paint(out, COLOUR_FAINT, "%10s%-9s %zu more", "", "again:", more);
        text_puts(out, "\n");
    }
}

static void add_check(struct text *out, const json_t *row)
{
    const char *step = field_string(row, "step"), *file = field_string(row, "file");
    const char *under = field_string(row, "under");
    if (*under) {
        char *label = alloc_printf("from %s:", under);
        add_nested(out, string_is(under, field_string(row, "rule")) ? "again:" : label, row);
        free(label);
        return;
    }
    text_puts(out, "    ");
    paint_word(out, field_string(row, "result"));
    paint(out, COLOUR_BOLD, "  %s", field_string(row, "rule"));
    if (*step && !string_is(step, "-"))
        paint(out, COLOUR_NONE, " at step %s", step);
    if (field_has_number(row, "frame")) {
        struct text frame = {0};
        describe_frame(&frame, row, true);
        paint(out, COLOUR_NONE, ", %s", frame.data);
        text_free(&frame);
    }
    if (*file)
        paint(out, COLOUR_NONE, " (%s:%u)", file, field_count(row, "line"));
    text_puts(out, "\n");
    add_detail(out, row, "clause");
    add_detail(out, row, "expected");
    add_detail(out, row, "actual");
    add_detail(out, row, "waived");
    add_followers(out, row);
}

static void add_nas(struct text *out, const json_t *row)
{
    paint(out, COLOUR_FAINT, "%8.3f  %-10s UE %s %-6s  %-9s  %-9s  %.*s",
          field_number(row, "at", 0), "",
          string_is(field_string(row, "from"), "ue") ? "-->" : "<--", field_string(row, "node"),
          "NAS", field_string(row, "transport"), MAX_SHOWN, field_string(row, "text"));
    text_puts(out, "\n");
}

static void add_event(struct text *out, const json_t *row)
{
    const char *kind = field_string(row, "kind");
    if (string_is(kind, "nas")) {
        add_nas(out, row);
        return;
    }
    paint(out, string_is(kind, "incident") ? COLOUR_YELLOW : COLOUR_FAINT, "%8.3f  %-10s %s: %.*s",
          field_number(row, "at", 0), "", kind, MAX_SHOWN, field_string(row, "text"));
    text_puts(out, "\n");
}

void terminal_row(struct text *out, const char *kind, const json_t *row)
{
    if (string_is(kind, "message"))
        add_message(out, row);
    else if (string_is(kind, "check"))
        add_check(out, row);
    else if (string_is(kind, "event"))
        add_event(out, row);
}

/* Each finding goes under its message, and those without one to the end. */
static struct text *place_findings(const json_t *result, size_t message_count)
{
    struct text *findings = alloc_zeroed((message_count + 1) * sizeof *findings);
    const json_t *check;
    size_t index;
    json_array_foreach (json_object_get(result, "checks"), index, check) {
        const size_t at =
            json_object_get(check, "message") ? field_count(check, "message") : message_count;
        if (check_result(check) <= CHECK_WARN)
            add_check(&findings[at < message_count ? at : message_count], check);
    }
    return findings;
}

void terminal_case(struct text *out, const json_t *result)
{
    const json_t *messages = json_object_get(result, "messages");
    const json_t *events = json_object_get(result, "events");
    struct text *findings = place_findings(result, json_array_size(messages));
    terminal_heading(out, result);
    for (size_t index = 0, event = 0; index <= json_array_size(messages); index++) {
        const json_t *message = json_array_get(messages, index);
        while (event < json_array_size(events) &&
               (!message || field_number(json_array_get(events, event), "at", 0) <=
                                field_number(message, "at", 0)))
            add_event(out, json_array_get(events, event++));
        if (message)
            add_message(out, message);
        text_puts(out, text_string(&findings[index]));
        text_free(&findings[index]);
    }
    free(findings);
    terminal_verdict(out, result);
}

void terminal_counts(struct text *out, const json_t *counts)
{
    static const char *const order[] = {"pass", "fail", "inconclusive", "error", "skipped"};
    const size_t start = out->size;
    for (size_t i = 0; i < COUNT(order); i++)
        if (field_count(counts, order[i]))
            text_printf(out, "%s%u %s", out->size > start ? ", " : "",
                        field_count(counts, order[i]), order[i]);
}

void terminal_conclusion(struct text *out, const json_t *finished, const char *whereabouts)
{
    text_puts(out, "\n");
    if (json_object_size(json_object_get(finished, "counts"))) {
        text_puts(out, "Cases: ");
        terminal_counts(out, json_object_get(finished, "counts"));
        text_puts(out, "\n");
    }
    if (whereabouts) {
        paint(out, COLOUR_NONE, "%s", whereabouts);
        text_puts(out, "\n");
    }
    paint_word(out, field_string(finished, "verdict"));
    text_puts(out, "\n");
}
