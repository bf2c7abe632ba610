#include "report/report.h"

#include "base/file.h"
#include "report/junit.h"
#include "report/page.h"
#include "report/report_fields.h"

#include <libgen.h>
#include <string.h>
#include <sys/stat.h>

enum { REPORT_MAX_SIZE = 256 << 20 };

/* The pieces are a few bytes each, for which fwrite() costs more than the JSON does. */
static int write_piece(const char *piece, size_t size, void *file)
{
    for (size_t i = 0; i < size; i++)
        if (putc_unlocked(piece[i], file) == EOF)
            return -1;
    return 0;
}

static bool write_json(FILE *file, const void *report)
{
    /* Twelve digits keep a microsecond and drop the noise of binary fractions. */
    const size_t layout = JSON_INDENT(1) | JSON_REAL_PRECISION(12);
    return json_dump_callback(report, write_piece, file, layout) == 0 && fputc('\n', file) != EOF;
}

static bool write_markup(const json_t *report, const char *folder, const char *name,
                         bool (*write)(const json_t *report, struct text *out), struct err *err)
{
    char *path = alloc_printf("%s/%s", folder, name);
    struct text content = {0};
    const bool done =
        write(report, &content)
            ? file_replace(path, text_span(&content), 0644, err)
            : fail(err, "cannot write %s: the report holds text that is not UTF-8", path);
    text_free(&content);
    free(path);
    return done;
}

bool report_write(const json_t *report, const char *folder, struct err *err)
{
    const bool has_page = write_markup(report, folder, "report.html", page_write, err);
    const bool has_junit = write_markup(report, folder, "junit.xml", junit_write, err);
    /* report.json comes last: whoever sees it finds the others. */
    char *path = alloc_printf("%s/report.json", folder);
    const bool has_json = file_replace_with(path, write_json, report, 0644, err);
    free(path);
    return has_page && has_junit && has_json;
}

static bool check_case(const json_t *test, struct err *err)
{
    const json_t *checks = json_object_get(test, "checks");
    if (!*field_string(test, "id"))
        return fail(err, "has no id");
    if (name_index(report_verdict_names, CASE_KINDS, field_string(test, "verdict")) < 0)
        return fail(err, "has no known verdict");
    if (!json_is_array(checks))
        return fail(err, "has no list of checks");
    for (size_t i = 0; i < json_array_size(checks); i++) {
        const char *result = field_string(json_array_get(checks, i), "result");
        if (name_index(report_result_names, CHECK_KINDS, result) < 0)
            return fail(err, "check %zu has no known result", i + 1);
    }
    return true;
}

static bool check_report(const json_t *report, struct err *err)
{
    const json_t *cases = json_object_get(report, "cases");
    const json_int_t format = json_integer_value(json_object_get(report, "format"));
    if (format > REPORT_FORMAT)
        return fail(err, "format %lld is newer than this sosrig, which reads format %d", format,
                    REPORT_FORMAT);
    if (format < 1 || !json_is_array(cases))
        return fail(err, "not a report: it needs a format and a list of cases");
    for (size_t i = 0; i < json_array_size(cases); i++)
        if (!check_case(json_array_get(cases, i), err))
            return fail_within(err, "case %zu", i + 1);
    return true;
}

static char *report_path(const char *path)
{
    struct stat status;
    const bool is_folder = stat(path, &status) == 0 && S_ISDIR(status.st_mode);
    return is_folder ? alloc_printf("%s/report.json", path) : alloc_string(path);
}

static json_t *parse_report(const char *path, const struct text *content, struct err *err)
{
    json_error_t error;
    json_t *report = json_loadb(text_string(content), content->size, 0, &error);
    if (!report) {
        struct text cause = {0};
        text_printable(&cause, error.text, strlen(error.text), false);
        if (cause.size)
            fail(err, "%s:%d: %s", path, error.line, text_string(&cause));
        else
            fail(err, "%s: out of memory", path);
        text_free(&cause);
    } else if (!check_report(report, err)) {
        fail_within(err, "%s", path);
        json_decref(report);
        return NULL;
    }
    return report;
}

json_t *report_load(const char *path, struct err *err)
{
    char *file = report_path(path);
    struct text content = {0};
    alloc_is_for(file);
    json_t *report =
        file_read(file, REPORT_MAX_SIZE, &content, err) ? parse_report(file, &content, err) : NULL;
    alloc_is_for(NULL);
    text_free(&content);
    free(file);
    return report;
}

/* The folder's real path, ending in a slash. */
static char *real_folder(const char *folder)
{
    char *real = realpath(folder, NULL);
    char *path = alloc_printf("%s/", real && real[1] ? real : "");
    free(real);
    return path;
}

/* The way from `folder` to where the report at `path` lies: empty, or ending in a slash. */
static char *way_to(const char *path, const char *folder)
{
    char *file = report_path(path);
    char *to = real_folder(dirname(file));
    char *from = real_folder(folder);
    size_t shared = 0;
    for (size_t i = 0; from[i] && from[i] == to[i]; i++)
        shared = from[i] == '/' ? i + 1 : shared;
    struct text way = {0};
    for (const char *at = from + shared; *at; at++)
        text_puts(&way, *at == '/' ? "../" : "");
    text_puts(&way, to + shared);
    free(from);
    free(to);
    free(file);
    return text_take(&way);
}

static void adopt_cases(json_t *merged, const json_t *report, const char *way, const char *source)
{
    static const char *const inherited[] = {"ipsec", "speed", "version"};
    size_t index;
    json_t *test;
    json_array_foreach (json_object_get(report, "cases"), index, test) {
        const char *folder = field_string(test, "folder");
        if (*folder && json_object_set_new(test, "folder", json_sprintf("%s%s", way, folder)) != 0)
            json_object_del(test, "folder");
        if (source && !json_object_get(test, "source"))
            json_object_set_new(test, "source", json_string(source));
        for (size_t i = 0; source && i < COUNT(inherited); i++)
            if (!json_object_get(test, inherited[i]))
                json_object_set(test, inherited[i], json_object_get(report, inherited[i]));
        json_array_append(json_object_get(merged, "cases"), test);
    }
}

static void merge_heads(json_t *merged, const json_t *report)
{
    const char *started = field_string(report, "started");
    if (!string_is(field_string(merged, "ipsec"), field_string(report, "ipsec")))
        json_object_set_new(merged, "ipsec", json_string("mixed"));
    if (field_number(report, "speed", 1) > field_number(merged, "speed", 1))
        json_object_set(merged, "speed", json_object_get(report, "speed"));
    if (*started && strcmp(started, field_string(merged, "started")) < 0)
        json_object_set_new(merged, "started", json_string(started));
}

json_t *report_merge(const char *const *paths, size_t count, const char *folder, struct err *err)
{
    json_t *merged = NULL, *shards = json_array();
    for (size_t i = 0; i < count; i++) {
        json_t *report = report_load(paths[i], err);
        if (!report) {
            json_decref(merged);
            json_decref(shards);
            return NULL;
        }
        if (!merged) {
            merged = json_copy(report);
            json_object_set_new(merged, "cases", json_array());
        }
        char *way = way_to(paths[i], folder);
        merge_heads(merged, report);
        if (count > 1)
            json_array_append_new(shards, json_object_get(report, "shard")
                                              ? json_incref(json_object_get(report, "shard"))
                                              : json_null());
        adopt_cases(merged, report, way, count > 1 ? paths[i] : NULL);
        free(way);
        json_decref(report);
    }
    if (merged && count > 1)
        json_object_set(merged, "shard", shards);
    json_decref(shards);
    if (!merged)
        fail(err, "no report to read");
    return merged;
}
