#include "judge/findings.h"

#include "judge/transcript.h"
#include "report/report_values.h"
#include "rules/causes.h"

#include <string.h>

/* Past the first limit only failures are added, up to the second. */
enum { MAX_ROWS = 20000, MAX_FAILURES = 1000, MAX_NESTED = 20, MAX_VALUE = 4096 };

struct row {
    struct rule_info rule;
    struct place place;
    enum result result;
    char *expected, *actual, *header;
    const char *waiver, *option, *file;
    unsigned line;
    struct row *under;  /* NULL for a finding of its own */
    bool is_repeat;     /* of that one, rather than its consequence */
    size_t count;       /* itself and its repeats, listed or not */
    int latest_message; /* of the latest of those */
};

struct rows {
    struct row **items;
    size_t count;
};

struct findings {
    const struct judge_setup *setup;
    const struct judge_io *io;
    void *context;
    struct rows all, remarks; /* the second has those that did not pass */
    size_t failures;
};

struct findings *findings_new(const struct judge_setup *setup, const struct judge_io *io,
                              void *context)
{
    struct findings *findings = NEW(struct findings);
    *findings = (struct findings){.setup = setup, .io = io, .context = context};
    return findings;
}

static void row_free(struct row *row)
{
    free(row->expected);
    free(row->actual);
    free(row->header);
    free(row);
}

void findings_free(struct findings *findings)
{
    for (size_t i = 0; i < findings->all.count; i++)
        row_free(findings->all.items[i]);
    free(findings->all.items);
    free(findings->remarks.items);
    free(findings);
}

static void rows_add(struct rows *rows, struct row *row)
{
    if (!(rows->count & (rows->count - 1)))
        rows->items =
            alloc_resize(rows->items, rows->count ? 2 * rows->count : 1, sizeof(struct row *));
    rows->items[rows->count++] = row;
}

static bool is_breach(enum result result)
{
    return result == RESULT_FAIL || result == RESULT_WARN;
}

static const char *waiver_of(const struct findings *findings, const struct rule_info *rule)
{
    const struct bench *bench = findings->setup->bench;
    for (size_t i = 0; i < bench->waiver_count; i++)
        if (string_is(bench->waivers[i].rule, rule->name))
            return bench->waivers[i].reason ? bench->waivers[i].reason : "";
    return NULL;
}

bool findings_waive(const struct findings *findings, const struct rule_info *rule)
{
    return waiver_of(findings, rule) != NULL;
}

static json_t *describe_row(const struct row *row)
{
    static const char *const results[] = {"pass", "fail", "warn", "not-observed"};
    const struct place *place = &row->place;
    const struct step *step = place->step;
    return json_pack("{so so so so so so so so* so* so* so* so* so* so* so* so*}", "rule",
                     json_safe(row->rule.name), "clause", json_safe(row->rule.clause), "step",
                     json_safe(step ? step->label : "-"), "result", json_safe(results[row->result]),
                     "expected", json_safe(row->expected), "actual", json_safe(row->actual),
                     "phase", json_safe(place->in_preamble ? "preamble" : "test"), "file",
                     json_safe(row->file), "line", row->file ? json_integer(row->line) : NULL,
                     "message", place->message == NO_MESSAGE ? NULL : json_integer(place->message),
                     "header", json_safe(row->header), "waived", json_safe(row->waiver), "option",
                     json_safe(row->option), "capture_file", json_safe(place->frame.file), "frame",
                     place->frame.file ? json_integer((json_int_t)place->frame.number) : NULL,
                     "count", row->count > 1 ? json_integer((json_int_t)row->count) : NULL);
}

static bool is_repeat_of(const struct row *row, const struct row *earlier)
{
    return !earlier->is_repeat && is_breach(earlier->result) && !row->place.blames_silence &&
           string_is(row->rule.name, earlier->rule.name) &&
           (string_is(row->expected, earlier->expected) || string_is(row->actual, earlier->actual));
}

/* A failure is never put under a mere warning. */
static bool may_cover(const struct row *earlier, const struct row *row)
{
    return earlier->result == RESULT_FAIL ||
           (earlier->result == row->result && !earlier->waiver == !row->waiver);
}

static struct row *find_cause(const struct findings *findings, const struct row *row,
                              enum relation *relation)
{
    for (size_t i = findings->remarks.count; i-- > 0;) {
        struct row *earlier = findings->remarks.items[i];
        if (earlier->is_repeat || !is_breach(earlier->result) || !may_cover(earlier, row))
            continue;
        const int message = row->place.message;
        *relation = rules_relation(earlier->rule.name, row->rule.name,
                                   message != NO_MESSAGE && earlier->latest_message == message);
        if (*relation != RELATION_NONE && !string_is(earlier->rule.name, row->rule.name))
            return earlier->under ? earlier->under : earlier;
    }
    *relation = RELATION_NONE;
    return NULL;
}

/* A mistake that only warned, as in a preamble, is now seen to fail. */
static void take_over(const struct findings *findings, struct row *row, struct row *earlier)
{
    for (size_t i = 0; i < findings->remarks.count; i++)
        if (findings->remarks.items[i]->under == earlier)
            findings->remarks.items[i]->under = row;
    row->count += earlier->count;
    earlier->under = row;
    earlier->is_repeat = true;
    earlier->count = 1;
}

/* False if the row is not to be listed. */
static bool relate(const struct findings *findings, struct row *row)
{
    enum relation relation;
    row->under = find_cause(findings, row, &relation);
    if (relation == RELATION_VOID)
        return false;
    for (size_t i = findings->remarks.count; i-- > 0;) {
        struct row *earlier = findings->remarks.items[i];
        if (earlier->under != row->under || !is_repeat_of(row, earlier))
            continue;
        if (!may_cover(earlier, row)) {
            take_over(findings, row, earlier);
            return true;
        }
        earlier->latest_message = row->place.message;
        row->is_repeat = true;
        row->under = earlier;
        /* A consequence that recurs is only counted. */
        return earlier->count++ <= MAX_NESTED && !earlier->under;
    }
    return true;
}

static bool is_said_already(const struct findings *findings, const struct row *row)
{
    bool is_said = false;
    for (size_t i = 0; i < findings->remarks.count && !is_said; i++) {
        const struct row *earlier = findings->remarks.items[i];
        is_said = earlier->result == row->result && string_is(earlier->rule.name, row->rule.name) &&
                  string_is(earlier->actual, row->actual) &&
                  string_is(earlier->expected, row->expected);
    }
    return is_said;
}

static void announce(const struct findings *findings, const struct row *row)
{
    if (!findings->io->progress)
        return;
    json_t *described = describe_row(row);
    if (row->under)
        json_object_set_new(described, "under", json_safe(row->under->rule.name));
    findings->io->progress(findings->context, "check", described);
    json_decref(described);
}

static char *copy_value(const char *value)
{
    return alloc_copy(value ? value : "", value ? strnlen(value, MAX_VALUE) : 0);
}

enum result findings_add(struct findings *findings, struct place place,
                         const struct rule_info *rule, const struct finding *finding)
{
    const char *waiver = is_breach(finding->result) ? waiver_of(findings, rule) : NULL;
    const enum result result = finding->result == RESULT_FAIL && (waiver || place.only_warns)
                                   ? RESULT_WARN
                                   : finding->result;
    const bool is_full = findings->all.count >= MAX_ROWS || findings->remarks.count >= MAX_FAILURES;
    if ((result == RESULT_PASS && findings->setup->is_brief) ||
        (is_full && (result != RESULT_FAIL || findings->failures >= MAX_FAILURES)))
        return result;
    struct row *row = NEW(struct row);
    *row = (struct row){.rule = *rule,
                        .place = place,
                        .result = result,
                        .expected = copy_value(finding->expected),
                        .actual = copy_value(finding->actual),
                        .header = finding->header ? copy_value(finding->header) : NULL,
                        .waiver = waiver,
                        .option = finding->option,
                        .file = finding->file ? finding->file
                                : place.step  ? place.step->file
                                              : NULL,
                        .line = finding->file ? finding->line
                                : place.step  ? place.step->line
                                              : 0,
                        .count = 1,
                        .latest_message = place.message};
    row->rule.clause = finding->clause ? finding->clause : rule->clause;
    const bool is_listed = is_breach(result)
                               ? relate(findings, row)
                               : result == RESULT_PASS || (place.step && !row->option) ||
                                     !is_said_already(findings, row);
    if (!is_listed) {
        row_free(row);
        return result;
    }
    findings->failures += result == RESULT_FAIL;
    rows_add(&findings->all, row);
    if (result != RESULT_PASS)
        rows_add(&findings->remarks, row);
    if (is_breach(result))
        announce(findings, row);
    return result;
}

bool findings_excuse_silence(struct findings *findings)
{
    bool found = false;
    for (size_t i = 0; i < findings->remarks.count; i++) {
        struct row *row = findings->remarks.items[i];
        if (!row->place.blames_silence)
            continue;
        found = true;
        row->result = RESULT_NOT_OBSERVED;
        row->under = NULL;
    }
    return found;
}

bool findings_have(const struct findings *findings, const char *rule, enum result result)
{
    for (size_t i = 0; i < findings->all.count; i++)
        if (findings->all.items[i]->result == result &&
            string_is(findings->all.items[i]->rule.name, rule))
            return true;
    return false;
}

bool findings_failed(const struct findings *findings, struct text *reason)
{
    for (size_t i = 0; i < findings->remarks.count; i++) {
        const struct row *row = findings->remarks.items[i];
        const struct step *step = row->place.step;
        if (row->result != RESULT_FAIL || row->under)
            continue;
        if (reason)
            text_printf(reason, "%s%s%s%s: expected %.160s; got %.240s", step ? "step " : "",
                        step ? step->label : "", step ? ", " : "", row->rule.name, row->expected,
                        row->actual);
        return true;
    }
    return false;
}

static void add_nested(const struct findings *findings, const struct row *row, json_t *described)
{
    for (size_t i = 0; i < findings->remarks.count; i++) {
        const struct row *nested = findings->remarks.items[i];
        const char *key = nested->is_repeat ? "repeats" : "consequences";
        if (nested->under != row)
            continue;
        if (!json_object_get(described, key))
            json_object_set_new(described, key, json_array());
        if (json_array_size(json_object_get(described, key)) < MAX_NESTED)
            json_array_append_new(json_object_get(described, key), describe_row(nested));
    }
}

json_t *findings_write(const struct findings *findings)
{
    json_t *list = json_array();
    for (size_t i = 0; i < findings->all.count; i++) {
        const struct row *row = findings->all.items[i];
        if (row->under)
            continue;
        json_t *described = describe_row(row);
        if (is_breach(row->result))
            add_nested(findings, row, described);
        json_array_append_new(list, described);
    }
    return list;
}
