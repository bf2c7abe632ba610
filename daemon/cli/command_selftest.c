/* `selftest`: the reference UE must pass every case, and each of its faults must be caught. */
#include "cli/commands.h"

#include "base/file.h"
#include "bench/sections.h"
#include "cli/local.h"
#include "driver/shell.h"
#include "rules/catalog.h"

#include <fnmatch.h>
#include <string.h>

/* Most of a case is waiting, so many fit on one core. At this speed the tolerance of a second is
 * still 200 ms of real time. */
enum { DEFAULT_JOBS = 32, DEFAULT_SPEED = 5, CAREFUL_SPEED = 2, FAULTS_FORMAT = 1 };

struct trial {
    struct bench bench;
    char *flags;
    const char *verdict;
    const char *rule, *result; /* NULL for the conforming UE */
};

struct selftest {
    const struct arguments *arguments;
    struct plan *plan;
    struct document *faults;
    struct trial *trials; /* one for each job */
    size_t count, missed;
};

static bool is_wanted(const struct arguments *arguments, const char *id, const char *fault)
{
    for (size_t i = 0; i < arguments->count; i++)
        if (fnmatch(arguments->words[i], id, 0) == 0 ||
            (fault && fnmatch(arguments->words[i], fault, 0) == 0))
            return true;
    return arguments->count == 0;
}

static void add_trial(struct selftest *test, const struct trial *trial,
                      const struct scenario *scenario, const char *fault)
{
    const char *id = scenario_id(scenario);
    if (!is_wanted(test->arguments, id, fault)) {
        free(trial->flags);
        return;
    }
    struct trial *kept = &test->trials[test->count++];
    char *folder = alloc_printf("%s%s%s", id, fault ? "-" : "", fault ? fault : "");
    *kept = *trial;
    kept->bench.driver.command = kept->flags;
    const bool is_tight =
        test->plan->speed > CAREFUL_SPEED && scenario_has_short_registration(scenario);
    plan_add_job(test->plan, (struct job){scenario, &kept->bench, folder, fault,
                                          is_tight ? CAREFUL_SPEED : 0, 0});
    free(folder);
}

static bool read_expectation(const struct node *entry, struct trial *trial, struct err *err)
{
    static const char *const results[] = {"fail", "warn", "not-observed"};
    static const char *const verdicts[] = {"fail", "pass", "inconclusive"};
    int result = 0, release = (int)trial->bench.release;
    if (!node_choice(node_get(entry, "result"), results, COUNT(results), &result, err))
        return false;
    int verdict = result ? 1 : 0;
    if (!node_choice(node_get(entry, "verdict"), verdicts, COUNT(verdicts), &verdict, err) ||
        !node_choice(node_get(entry, "release"), release_names, RELEASE_COUNT, &release, err) ||
        !config_read_options(node_get(entry, "options"), &trial->bench.options, err) ||
        !node_text(node_get(entry, "rule"), &trial->rule, err))
        return false;
    /* What stops a preamble may be recorded as a failure or as a warning. */
    const bool is_open = string_is(verdicts[verdict], "inconclusive") && !node_get(entry, "result");
    trial->result = is_open ? NULL : results[result];
    trial->verdict = verdicts[verdict];
    trial->bench.release = (enum release)release;
    return (trial->rule && (rule_named(trial->rule) || strncmp(trial->rule, "custom.", 7) == 0)) ||
           node_fail(entry, err, "there is no rule '%s'", trial->rule ? trial->rule : "");
}

static bool add_fault(struct selftest *test, const struct node *entry, struct err *err)
{
    struct trial trial = {.bench = test->plan->bench};
    const char *fault = NULL, *id = "", *more = "";
    if (!node_check_keys(
            entry, KEYS("fault", "case", "rule", "result", "verdict", "ue", "options", "release"),
            err) ||
        !node_text(node_get(entry, "fault"), &fault, err) ||
        !node_text(node_get(entry, "case"), &id, err) ||
        !node_text(node_get(entry, "ue"), &more, err) || !read_expectation(entry, &trial, err))
        return false;
    const struct scenario *scenario = plan_scenario(test->plan, id);
    if (!fault || !scenario)
        return node_fail(entry, err, "an entry needs a fault, and a case that exists");
    struct text flags = {0};
    text_puts(&flags, "--fault ");
    shell_quote(&flags, fault);
    text_printf(&flags, " %s", more);
    trial.flags = text_take(&flags);
    add_trial(test, &trial, scenario, fault);
    return true;
}

static bool load_faults(struct selftest *test, struct err *err)
{
    char *folder = library_shipped_folder();
    char *path = alloc_printf("%s/selftest/faults.yaml", folder);
    struct text bytes = {0};
    if (file_read(path, DOCUMENT_MAX_SIZE, &bytes, err))
        test->faults = document_parse(path, text_span(&bytes), err);
    text_free(&bytes);
    free(path);
    free(folder);
    return test->faults && node_check_format(document_root(test->faults), FAULTS_FORMAT, err) &&
           node_check_keys(document_root(test->faults), KEYS("format", "faults"), err);
}

static bool add_trials(struct selftest *test, struct err *err)
{
    struct plan *plan = test->plan;
    const struct node *faults = node_get(document_root(test->faults), "faults");
    test->trials =
        alloc_zeroed((plan->scenario_count + node_length(faults)) * sizeof(struct trial));
    plan_forget_jobs(plan);
    plan->bench.vehicle = (struct vehicle){"ZZZ5R1GTEST000007", 4};
    for (size_t i = 0; i < plan->scenario_count; i++)
        add_trial(test, &(struct trial){.bench = plan->bench, .verdict = "pass"},
                  plan->scenarios[i], NULL);
    for (size_t i = 0; i < node_length(faults); i++)
        if (!add_fault(test, node_at(faults, i), err))
            return false;
    return test->count || fail(err, "no fault or case matches '%s'", test->arguments->words[0]);
}

static bool make_plan(struct selftest *test, struct err *err)
{
    struct request request;
    struct config *config = config_default();
    json_t *json = request_new(OP_RUN);
    json_object_update_new(
        json, json_pack("{sb si si}", "all", true, "jobs", DEFAULT_JOBS, "speed", DEFAULT_SPEED));
    arguments_to_request(test->arguments, json);
    /* The site's own cases are no part of the proof. */
    config->scenarios = alloc_string("");
    if (request_read(json, &request, err))
        test->plan = plan_make(&request, config, NULL, err);
    request_free(&request);
    json_decref(json);
    config_release(config);
    return test->plan != NULL;
}

static bool has_finding(const json_t *checks, const struct trial *trial)
{
    const json_t *check;
    size_t index;
    json_array_foreach (checks, index, check) {
        if (has_finding(json_object_get(check, "consequences"), trial) ||
            has_finding(json_object_get(check, "repeats"), trial))
            return true;
        const char *outcome = field_string(check, "result");
        if (string_is(field_string(check, "rule"), trial->rule) &&
            (trial->result ? string_is(outcome, trial->result)
                           : string_is(outcome, "fail") || string_is(outcome, "warn")))
            return true;
    }
    return false;
}

static void judge(void *context, struct text *out, size_t index, json_t *result)
{
    struct selftest *test = context;
    const struct trial *trial = &test->trials[index];
    const struct job *job = &test->plan->jobs[index];
    const char *verdict = field_string(result, "verdict");
    const bool is_right = string_is(verdict, trial->verdict) &&
                          (!trial->rule || has_finding(json_object_get(result, "checks"), trial));
    test->missed += !is_right;
    json_object_set_new(result, "selftest",
                        json_pack("{ss ss* sb}", "verdict", trial->verdict, "rule", trial->rule,
                                  "as_expected", is_right));
    if (!json_object_get(result, "bench"))
        return;
    paint(out, is_right ? COLOUR_GREEN : COLOUR_RED, "%-6s", is_right ? "ok" : "WRONG");
    paint(out, COLOUR_NONE, " %-11s %-32s %s%s%s", job_id(job),
          job->fault ? job->fault : "no fault", trial->verdict, trial->rule ? ", by " : "",
          trial->rule ? trial->rule : "");
    if (!is_right)
        paint(out, COLOUR_NONE, " expected, but: %s %s", verdict, field_string(result, "reason"));
    text_puts(out, "\n");
}

static void conclude(void *context, struct text *out, json_t *finished)
{
    const struct selftest *test = context;
    text_printf(out, "\n%zu of %zu trials went as they should\n", test->count - test->missed,
                test->count);
    json_object_del(finished, "counts");
    json_object_set_new(finished, "verdict", json_string(test->missed ? "fail" : "pass"));
    json_object_set_new(finished, "status", json_integer(test->missed ? STATUS_FAILED : STATUS_OK));
}

enum status command_selftest(const struct arguments *arguments)
{
    struct selftest test = {.arguments = arguments};
    struct err err;
    const enum status status =
        make_plan(&test, &err) && load_faults(&test, &err) && add_trials(&test, &err)
            ? local_run(test.plan, arguments->flags[FLAG_OUT],
                        &(struct local_judge){judge, conclude, &test})
            : complain(STATUS_USAGE, "%s", err.text);
    for (size_t i = 0; i < test.count; i++)
        free(test.trials[i].flags);
    free(test.trials);
    document_free(test.faults);
    plan_free(test.plan);
    return status;
}
