#include "cli/check_summary.h"

#include "cli/screen.h"
#include "cli/terminal.h"
#include "run/replay.h"
#include "run/status.h"

#include <string.h>

enum { LONGEST_LADDER = 60, MOST_FINDINGS = 8, MOST_CAUSES = 12, UES_PER_CAUSE = 3 };

static void add_line(struct text *out, enum colour colour, const char *indent, const char *line)
{
    text_puts(out, indent);
    paint(out, colour, "%s", line);
    text_puts(out, "\n");
}

static void join(struct text *out, const json_t *strings, const char *separator)
{
    for (size_t i = 0; i < json_array_size(strings); i++)
        text_printf(out, "%s%s", i ? separator : "", json_string_value(json_array_get(strings, i)));
}

static void add_ue_name(struct text *out, const json_t *ue)
{
    if (ue)
        paint(out, COLOUR_BOLD, "UE %u (%s)", field_count(ue, "ue"), field_string(ue, "name"));
}

static void add_frame(struct text *out, const json_t *row)
{
    if (field_count(row, "frame"))
        paint(out, COLOUR_FAINT, " (%s, frame %u)", field_string(row, "capture_file"),
              field_count(row, "frame"));
}

static void add_fits(struct text *out, const json_t *result)
{
    const json_t *fits = json_object_get(result, "fits");
    struct text line = {0};
    if (!fits || !json_object_get(result, "ue"))
        return;
    text_puts(&line, json_array_size(fits) ? "The traffic fits " : "The traffic fits no case");
    join(&line, fits, ", ");
    text_puts(&line, json_array_size(fits) ? "; --case ID gives a case's verdict" : "");
    add_line(out, COLOUR_NONE, "    ", line.data);
    text_free(&line);
}

/* Each rule once, with its first place. */
static void add_findings(struct text *out, const json_t *result, enum report_result kind)
{
    json_t *shown = json_object();
    const json_t *check;
    size_t index, more = 0;
    json_array_foreach (json_object_get(result, "checks"), index, check) {
        const char *rule = field_string(check, "rule");
        if (check_result(check) != kind || json_object_get(shown, rule))
            continue;
        json_object_set_new(shown, rule, json_true());
        if (json_object_size(shown) > MOST_FINDINGS) {
            more++;
            continue;
        }
        paint(out, kind == CHECK_FAIL ? COLOUR_RED : COLOUR_YELLOW, "    %s",
              kind == CHECK_FAIL ? "FAIL" : "WARN");
        paint(out, COLOUR_NONE, "  %s: %.120s", rule, field_string(check, "actual"));
        add_frame(out, check);
        text_puts(out, "\n");
    }
    if (more)
        text_printf(out, "    and %zu more rules, in the report\n", more);
    json_decref(shown);
}

static void add_ue(struct text *out, const json_t *result)
{
    text_puts(out, "\n");
    add_ue_name(out, json_object_get(result, "ue"));
    text_puts(out, "\n");
    add_findings(out, result, CHECK_FAIL);
    add_findings(out, result, CHECK_WARN);
    terminal_verdict(out, result);
    add_fits(out, result);
}

static const json_t *first_failure(const json_t *result)
{
    const json_t *check;
    size_t index;
    json_array_foreach (json_object_get(result, "checks"), index, check)
        if (check_result(check) == CHECK_FAIL)
            return check;
    return NULL;
}

/* The cases of that verdict, by their first failed rule or else their reason. */
static json_t *group_by_cause(const json_t *cases, enum report_verdict verdict)
{
    json_t *groups = json_object(), *result;
    size_t index;
    json_array_foreach (cases, index, result) {
        if (case_verdict(result) != verdict)
            continue;
        const json_t *failure = first_failure(result);
        const char *cause =
            failure ? field_string(failure, "rule") : field_string(result, "reason");
        if (!json_object_get(groups, cause))
            json_object_set_new(groups, cause, json_array());
        json_array_append(json_object_get(groups, cause), result);
    }
    return groups;
}

static const char *largest_group(json_t *groups)
{
    const char *largest = NULL, *cause;
    json_t *group;
    json_object_foreach (groups, cause, group)
        if (!largest || json_array_size(group) > json_array_size(json_object_get(groups, largest)))
            largest = cause;
    return largest;
}

static void add_causes(struct text *out, const json_t *cases, enum report_verdict verdict)
{
    json_t *groups = group_by_cause(cases, verdict);
    for (size_t shown = 0; json_object_size(groups) && shown < MOST_CAUSES; shown++) {
        const char *cause = largest_group(groups);
        const json_t *group = json_object_get(groups, cause);
        const size_t count = json_array_size(group);
        text_puts(out, "\n");
        paint(out,
              verdict == CASE_PASS   ? COLOUR_GREEN
              : verdict == CASE_FAIL ? COLOUR_RED
                                     : COLOUR_YELLOW,
              "%zu UE%s: %s", count, count == 1 ? "" : "s", report_verdict_names[verdict]);
        paint(out, COLOUR_NONE, "%s%.400s", *cause ? ": " : "", cause);
        text_puts(out, "\n");
        for (size_t i = 0; *cause && i < count && i < UES_PER_CAUSE; i++) {
            text_puts(out, "    ");
            add_ue_name(out, json_object_get(json_array_get(group, i), "ue"));
            add_frame(out, first_failure(json_array_get(group, i)));
            text_puts(out, "\n");
        }
        if (*cause && count > UES_PER_CAUSE)
            text_printf(out, "    and %zu more\n", count - UES_PER_CAUSE);
        json_object_del(groups, cause);
    }
    if (json_object_size(groups))
        text_printf(out, "\n%zu more causes are in the report\n", json_object_size(groups));
    json_decref(groups);
}

void check_summary_unread(struct text *out, const json_t *coverage)
{
    const json_t *rows = json_object_get(coverage, "unread"), *row;
    json_t *remedies = json_object();
    size_t index;
    json_array_foreach (rows, index, row) {
        const json_t *between = json_object_get(row, "between");
        const unsigned packets = field_count(row, "packets");
        const bool is_sip = string_is(field_string(row, "cause"), "no-ue");
        const char *remedy = field_string(row, "remedy");
        text_puts(out, is_sip ? "    Not judged: " : "    Not read: ");
        if (packets)
            text_printf(out, "%u %s%s of ", packets, is_sip ? "message" : "packet",
                        packets == 1 ? "" : "s");
        text_puts(out, field_string(row, "what"));
        text_puts(out, json_array_size(between) ? ", between " : "");
        join(out, between, " and ");
        if (field_count(row, "ue"))
            text_printf(out, ", of UE %u", field_count(row, "ue"));
        add_frame(out, row);
        text_puts(out, "\n");
        if (!json_object_get(remedies, remedy))
            text_printf(out, "        Remedy: %s\n", remedy);
        json_object_set_new(remedies, remedy, json_true());
    }
    json_decref(remedies);
}

void check_summary_cases(struct text *out, const json_t *report)
{
    const json_t *cases = json_object_get(report, "cases"), *first = json_array_get(cases, 0);
    const json_t *coverage = json_object_get(report, "coverage");
    const size_t count = json_array_size(cases);
    if (count == 1 && json_array_size(json_object_get(first, "messages")) <= LONGEST_LADDER) {
        terminal_case(out, first);
        if (json_object_get(first, "ue")) {
            text_puts(out, "    ");
            add_ue_name(out, json_object_get(first, "ue"));
            text_puts(out, "\n");
        }
        add_fits(out, first);
    } else if (count <= REPLAY_DETAILED_UES) {
        for (size_t i = 0; i < count; i++)
            add_ue(out, json_array_get(cases, i));
    } else {
        for (enum report_verdict verdict = 0; verdict < CASE_KINDS; verdict++)
            add_causes(out, cases, verdict);
        text_puts(out, "\n--list names every UE, and --ue NAME shows one in full\n");
    }
    text_puts(out, "\n");
    add_line(out, COLOUR_NONE, "Coverage: ", field_string(coverage, "summary"));
    check_summary_unread(out, coverage);
}

static const char *or_dash(const char *text)
{
    return *text ? text : "-";
}

void check_summary_ues(struct text *out, const json_t *ues)
{
    const json_t *ue;
    size_t index;
    paint(out, COLOUR_FAINT, "%4s  %-15s  %-15s  %-15s  %8s  %5s  %9s  %-12s  %s", "UE", "IMSI",
          "IMEI", "number", "messages", "calls", "emergency", "keys", "addresses");
    text_puts(out, "\n");
    json_array_foreach (ues, index, ue) {
        const char *number = json_string_value(json_array_get(json_object_get(ue, "numbers"), 0));
        const char *identity = *field_string(ue, "imsi") ? "" : field_string(ue, "public_identity");
        paint(out, COLOUR_NONE, "%4u  %-15s  %-15s  %-15s  %8u  %5u  %9u  %-12s  ",
              field_count(ue, "ue"), or_dash(field_string(ue, "imsi")),
              or_dash(field_string(ue, "imei")), or_dash(number ? number : identity),
              field_count(ue, "messages"), field_count(ue, "calls"),
              field_count(ue, "emergency_calls"), field_string(ue, "keys"));
        join(out, json_object_get(ue, "addresses"), " ");
        text_puts(out, "\n");
    }
}
