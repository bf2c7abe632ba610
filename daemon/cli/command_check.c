/* `check`, `report` and `diff`: they need no privileges and no daemon. */
#include "cli/commands.h"

#include "base/file.h"
#include "cli/check_summary.h"
#include "cli/screen.h"
#include "cli/terminal.h"
#include "report/report.h"
#include "run/batch.h"
#include "run/host.h"
#include "run/replay.h"
#include "run/results.h"
#include "scenario/library.h"

#include <libgen.h>
#include <sys/stat.h>
#include <unistd.h>

struct candidates {
    struct scenario **scenarios;
    size_t count;
};

static struct candidates load_candidates(const struct arguments *arguments)
{
    struct candidates candidates = {0};
    struct library *library = open_library(arguments, NULL);
    if (!library)
        return candidates;
    candidates.scenarios = alloc_zeroed((library->count + 1) * sizeof(struct scenario *));
    for (size_t i = 0; i < library->count; i++) {
        struct err err;
        const struct library_entry *entry = &library->entries[i];
        candidates.scenarios[candidates.count] =
            entry->problem ? NULL : library_load(library, entry, &err);
        candidates.count += candidates.scenarios[candidates.count] != NULL;
    }
    library_free(library);
    return candidates;
}

static void free_candidates(const struct candidates *candidates)
{
    for (size_t i = 0; i < candidates->count; i++)
        scenario_free(candidates->scenarios[i]);
    free(candidates->scenarios);
}

static enum status publish(json_t *outcome, const struct arguments *arguments)
{
    const char *ipsec = field_string(json_array_get(json_object_get(outcome, "cases"), 0), "ipsec");
    json_t *report = report_outline(*ipsec ? ipsec : ipsec_backend_names[IPSEC_USER], 1);
    struct text shown = {0}, whereabouts = {0};
    json_object_update(report, outcome);
    char *folder = results_folder(arguments->flags[FLAG_OUT]);
    json_t *finished = results_write(report, folder, NULL, &whereabouts);
    if (json_object_get(finished, "problem"))
        complain(STATUS_TROUBLE, "%s", field_string(finished, "problem"));
    if (arguments->flags[FLAG_JSON]) {
        json_add_line(&shown, report);
    } else {
        check_summary_cases(&shown, report);
        terminal_conclusion(&shown, finished, whereabouts.data);
    }
    print_text(&shown);
    const enum status status = status_of(finished);
    json_decref(finished);
    json_decref(report);
    text_free(&whereabouts);
    free(folder);
    return status;
}

static enum status print_ues(const json_t *outcome, const struct arguments *arguments)
{
    struct text shown = {0};
    if (arguments->flags[FLAG_JSON])
        return print_json(json_object_get(outcome, "ues"));
    check_summary_ues(&shown, json_object_get(outcome, "ues"));
    check_summary_unread(&shown, json_object_get(outcome, "coverage"));
    return print_text(&shown);
}

static enum status check_with(const struct arguments *arguments, const struct bench *bench,
                              const struct scenario *scenario)
{
    const bool is_listing = arguments->flags[FLAG_LIST];
    const struct candidates candidates =
        is_listing || scenario ? (struct candidates){0} : load_candidates(arguments);
    const struct replay_setup setup = {.captures = (const char *const *)arguments->words,
                                       .capture_count = arguments->count,
                                       .esp_sa = arguments->flags[FLAG_ESP_SA],
                                       .ue = arguments->flags[FLAG_UE],
                                       .scenario = scenario,
                                       .candidates =
                                           (const struct scenario *const *)candidates.scenarios,
                                       .candidate_count = candidates.count,
                                       .bench = bench};
    struct err err;
    json_t *outcome = is_listing ? replay_list(&setup, &err) : replay_capture(&setup, &err);
    free_candidates(&candidates);
    if (!outcome)
        return complain(STATUS_USAGE, "%s", err.text);
    if (json_object_get(outcome, "remark"))
        complain(STATUS_OK, "%s", field_string(outcome, "remark"));
    const enum status status =
        is_listing ? print_ues(outcome, arguments) : publish(outcome, arguments);
    json_decref(outcome);
    return status;
}

enum status command_check(const struct arguments *arguments)
{
    const char *const *flags = arguments->flags;
    struct err err;
    struct scenario *scenario = NULL;
    size_t pipes = string_is(flags[FLAG_ESP_SA], "-");
    for (size_t i = 0; i < arguments->count; i++)
        pipes += string_is(arguments->words[i], "-");
    if (pipes > 1)
        return complain(STATUS_USAGE, "standard input can be read only once");
    /* A capture may come from anywhere, so this machine's benches count only when one is named. */
    struct config *config = flags[FLAG_CONFIG] || flags[FLAG_BENCH]
                                ? host_load_config(flags[FLAG_CONFIG], &err)
                                : config_default();
    const struct bench *bench = config ? config_bench(config, flags[FLAG_BENCH], &err) : NULL;
    const bool is_ready =
        bench &&
        (!flags[FLAG_CASE] || (scenario = load_named_case(arguments, flags[FLAG_CASE], &err)));
    const enum status status =
        is_ready ? check_with(arguments, bench, scenario) : complain(STATUS_USAGE, "%s", err.text);
    if (scenario)
        scenario_free(scenario);
    config_release(config);
    return status;
}

/* One run is rebuilt where it lies; several go to a new folder. */
static char *report_folder(const struct arguments *arguments)
{
    struct stat about;
    if (arguments->flags[FLAG_OUT] || arguments->count > 1)
        return results_folder(arguments->flags[FLAG_OUT]);
    char *path = alloc_string(arguments->words[0]);
    char *folder =
        alloc_string(stat(path, &about) == 0 && S_ISDIR(about.st_mode) ? path : dirname(path));
    free(path);
    return folder;
}

enum status command_report(const struct arguments *arguments)
{
    struct err err;
    char *folder = report_folder(arguments);
    const char *const *paths = (const char *const *)arguments->words;
    json_t *report = !arguments->flags[FLAG_OUT] || folder_make(folder, &err)
                         ? report_merge(paths, arguments->count, folder, &err)
                         : NULL;
    enum status status = STATUS_OK;
    struct err gap;
    const bool is_whole = !report || shards_join(report, &gap);
    if (report && report_write(report, folder, &err)) {
        struct text out = {0};
        json_t *finished = conclusion_of(report, NULL);
        text_puts(&out, "Cases: ");
        terminal_counts(&out, json_object_get(finished, "counts"));
        text_puts(&out, "\n");
        paint(&out, COLOUR_NONE, "Report: %s/report.html", folder);
        text_puts(&out, "\n");
        status = print_text(&out);
        if (!is_whole)
            status = complain(STATUS_TROUBLE, "%s", gap.text);
        json_decref(finished);
    } else {
        status = complain(report ? STATUS_TROUBLE : STATUS_USAGE, "%s", err.text);
    }
    json_decref(report);
    free(folder);
    return status;
}

enum status command_diff(const struct arguments *arguments)
{
    struct err err;
    json_t *before = report_load(arguments->words[0], &err);
    json_t *after = before ? report_load(arguments->words[1], &err) : NULL;
    json_t *changes = after ? report_diff(before, after) : NULL;
    json_decref(before);
    json_decref(after);
    if (!changes)
        return complain(STATUS_USAGE, "%s", err.text);
    struct text out = {0};
    report_diff_describe(changes, &out);
    enum status status = arguments->flags[FLAG_JSON] ? print_json(changes) : print_text(&out);
    if (report_diff_has_regression(changes))
        status = STATUS_FAILED;
    text_free(&out);
    json_decref(changes);
    return status;
}
