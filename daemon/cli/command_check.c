/* `check`, `report` and `diff`: they need no privileges and no daemon. */
#include "cli/commands.h"

#include "base/file.h"
#include "cli/screen.h"
#include "cli/terminal.h"
#include "report/report.h"
#include "run/batch.h"
#include "run/host.h"
#include "run/replay.h"
#include "run/results.h"

#include <libgen.h>
#include <sys/stat.h>
#include <unistd.h>

/* Takes `cases`. */
static enum status publish(json_t *cases, const struct text *remark, const char *out)
{
    const char *ipsec = field_string(json_array_get(cases, 0), "ipsec");
    json_t *report = report_outline(*ipsec ? ipsec : ipsec_backend_names[IPSEC_USER], 1), *row;
    struct text shown = {0}, whereabouts = {0};
    size_t index;
    json_object_set_new(report, "cases", cases);
    json_array_foreach (cases, index, row)
        terminal_case(&shown, row);
    if (remark->size) {
        json_object_set_new(report, "remark", json_printable(remark->data));
        complain(STATUS_OK, "%s", remark->data);
    }
    char *folder = results_folder(out);
    json_t *finished = results_write(report, folder, NULL, &whereabouts);
    if (json_object_get(finished, "problem"))
        complain(STATUS_TROUBLE, "%s", field_string(finished, "problem"));
    terminal_conclusion(&shown, finished, whereabouts.data);
    print_text(&shown);
    const enum status status = status_of(finished);
    json_decref(finished);
    json_decref(report);
    text_free(&whereabouts);
    free(folder);
    return status;
}

enum status command_check(const struct arguments *arguments)
{
    const char *const *flags = arguments->flags;
    struct err err;
    struct text remark = {0};
    struct scenario *scenario = NULL;
    /* A capture may come from anywhere, so this machine's benches count only when one is named. */
    struct config *config = flags[FLAG_CONFIG] || flags[FLAG_BENCH]
                                ? host_load_config(flags[FLAG_CONFIG], &err)
                                : config_default();
    const struct bench *bench = config ? config_bench(config, flags[FLAG_BENCH], &err) : NULL;
    const bool is_ready =
        bench &&
        (!flags[FLAG_CASE] || (scenario = load_named_case(arguments, flags[FLAG_CASE], &err)));
    const struct replay_setup setup = {.capture = arguments->words[0],
                                       .esp_sa = flags[FLAG_ESP_SA],
                                       .scenario = scenario,
                                       .bench = bench};
    json_t *cases = is_ready ? replay_capture(&setup, &remark, &err) : NULL;
    const enum status status =
        cases ? publish(cases, &remark, flags[FLAG_OUT]) : complain(STATUS_USAGE, "%s", err.text);
    text_free(&remark);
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
    if (report && report_write(report, folder, &err)) {
        struct text out = {0};
        json_t *finished = conclusion_of(report, NULL);
        text_puts(&out, "Cases: ");
        terminal_counts(&out, json_object_get(finished, "counts"));
        text_puts(&out, "\n");
        paint(&out, COLOUR_NONE, "Report: %s/report.html", folder);
        text_puts(&out, "\n");
        status = print_text(&out);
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
