#include "run/plan.h"

#include "run/host.h"
#include "run/status.h"

#include <fnmatch.h>
#include <string.h>

struct selection {
    struct plan *plan;
    struct library *library;
    bool *is_chosen; /* for each entry, so that overlapping globs run a case once */
};

const char *job_id(const struct job *job)
{
    return job->scenario ? scenario_id(job->scenario) : "serve";
}

static bool is_taken(const struct plan *plan, const char *name)
{
    static const char *const files[] = {"report.json", "report.html",  "junit.xml",
                                        "run.json",    "events.jsonl", "cases.jsonl"};
    return json_object_get(plan->folders, name) || name_index(files, COUNT(files), name) >= 0;
}

void plan_add_job(struct plan *plan, struct job job)
{
    /* Each name counts how often it was wished for. */
    unsigned wishes = field_count(plan->folders, job.folder);
    char *name = alloc_string(job.folder);
    for (wishes = wishes ? wishes : 1; is_taken(plan, name);) {
        free(name);
        name = alloc_printf("%s-%u", job.folder, ++wishes);
    }
    json_object_set_new(plan->folders, name, json_integer(1));
    json_object_set_new(plan->folders, job.folder, json_integer(wishes));
    job.folder = json_object_iter_key(json_object_iter_at(plan->folders, name));
    free(name);
    plan->jobs = alloc_resize(plan->jobs, plan->job_count + 1, sizeof job);
    plan->jobs[plan->job_count++] = job;
}

void plan_forget_jobs(struct plan *plan)
{
    plan->job_count = 0;
    json_object_clear(plan->folders);
}

const struct scenario *plan_scenario(const struct plan *plan, const char *id)
{
    for (size_t i = 0; i < plan->scenario_count; i++)
        if (string_is(scenario_id(plan->scenarios[i]), id))
            return plan->scenarios[i];
    return NULL;
}

static bool add_scenario(struct plan *plan, struct scenario *scenario)
{
    if (!scenario)
        return false;
    plan->scenarios =
        alloc_resize(plan->scenarios, plan->scenario_count + 1, sizeof(struct scenario *));
    plan->scenarios[plan->scenario_count++] = scenario;
    return true;
}

static bool choose(struct selection *selection, const struct library_entry *entry, struct err *err)
{
    bool *is_chosen = &selection->is_chosen[entry - selection->library->entries];
    if (*is_chosen)
        return true;
    *is_chosen = true;
    return add_scenario(selection->plan, library_load(selection->library, entry, err));
}

static bool choose_named(struct selection *selection, const char *name, struct err *err)
{
    const struct library *library = selection->library;
    if (!strpbrk(name, "*?[") || !library->count) {
        const struct library_entry *entry = library_find(library, name, err);
        return entry && choose(selection, entry, err);
    }
    bool has_matched = false;
    for (size_t i = 0; i < library->count; i++) {
        if (fnmatch(name, library->entries[i].id, 0) != 0)
            continue;
        has_matched = true;
        if (!choose(selection, &library->entries[i], err))
            return false;
    }
    return has_matched || fail(err, "no case matches '%.64s'; `sosrig list` shows them all", name);
}

static bool choose_file(struct selection *selection, const json_t *file, bool name_is_path,
                        struct err *err)
{
    const char *name = field_string(file, "name"), *text = field_string(file, "text");
    const struct span bytes = {(const uint8_t *)text, strlen(text)};
    const struct library *library = selection->library;
    return add_scenario(selection->plan,
                        name_is_path ? library_load_own(library, name, name, bytes, err)
                                     : library_load_sent(library, name, bytes,
                                                         json_object_get(file, "beside"), err));
}

static bool choose_cases(struct plan *plan, const struct request *request, bool names_are_paths,
                         struct err *err)
{
    struct selection selection = {plan, library_open(host_scenarios(plan->config->scenarios)),
                                  NULL};
    selection.is_chosen = alloc_zeroed(selection.library->count * sizeof(bool));
    bool chosen = !request->all || choose_named(&selection, "*", err);
    for (size_t i = 0; chosen && i < json_array_size(request->cases); i++) {
        const json_t *item = json_array_get(request->cases, i);
        chosen = json_is_string(item) ? choose_named(&selection, json_string_value(item), err)
                                      : choose_file(&selection, item, names_are_paths, err);
    }
    free(selection.is_chosen);
    library_free(selection.library);
    return chosen;
}

static void keep_shard(struct plan *plan, struct shard shard)
{
    usec_t *times = alloc_zeroed(plan->job_count * sizeof *times);
    unsigned *shards = alloc_zeroed(plan->job_count * sizeof *shards);
    for (size_t i = 0; i < plan->job_count; i++)
        times[i] = scenario_prescribed_time(plan->jobs[i].scenario) + plan->bench.timers.guard;
    shards_assign(times, plan->job_count, shard.count, shards);
    plan->shard = shard;
    plan->unsharded_count = plan->job_count;
    plan->job_count = 0;
    for (size_t i = 0; i < plan->unsharded_count; i++) {
        plan->jobs[i].position = i;
        if (shards[i] == shard.number)
            plan->jobs[plan->job_count++] = plan->jobs[i];
    }
    free(shards);
    free(times);
}

static bool add_jobs(struct plan *plan, const struct request *request, bool names_are_paths,
                     struct err *err)
{
    plan->is_serving = request->operation == OP_SERVE;
    if (plan->is_serving) {
        plan_add_job(plan, (struct job){.bench = &plan->bench, .folder = "serve"});
        return true;
    }
    if (!choose_cases(plan, request, names_are_paths, err))
        return false;
    if (plan->scenario_count * request->repeat > MAX_CASES)
        return fail(err, "more than the limit of %d cases in one run", MAX_CASES);
    for (size_t i = 0; i < plan->scenario_count; i++)
        for (unsigned turn = 0; turn < request->repeat; turn++)
            plan_add_job(plan, (struct job){plan->scenarios[i], &plan->bench,
                                            scenario_id(plan->scenarios[i]), NULL, 0, 0});
    if (request->shard.count)
        keep_shard(plan, request->shard);
    return true;
}

static bool change_ip(struct bench *bench, unsigned version, struct err *err)
{
    const uint16_t mtu = bench->wiring.mtu;
    if (!version || version == bench->wiring.bearers[BEARER_NORMAL].pcscf.addr.version)
        return true;
    if (!bench->is_virtual)
        return fail(err, "the bench %s is not wired for IPv%u", bench->name, version);
    if (version == 6 && mtu < 1280)
        return fail(err, "IPv6 needs an MTU of 1280, and the bench %s has %u", bench->name, mtu);
    bench->wiring = wiring_virtual_plan((uint8_t)version);
    bench->wiring.mtu = mtu;
    return true;
}

static bool fit_bench(struct bench *bench, const struct request *request, const char *ue_command,
                      struct err *err)
{
    struct driver_plan *driver = &bench->driver;
    if (ue_command) {
        driver->kind = DRIVER_PROGRAM;
        driver->command = ue_command;
    }
    if (request->has_ipsec)
        bench->ipsec = request->ipsec;
    const bool is_reference =
        driver->kind == DRIVER_REFERENCE ||
        (driver->kind == DRIVER_PROGRAM && strstr(driver->command, "sosrig-ue"));
    if (is_reference && bench->is_virtual)
        bench->options |= REFERENCE_OPTIONS & ~DEFAULT_OPTIONS & ~bench->given_options;
    if (request->speed > 1 && !is_reference)
        return fail(err, "--speed works only with the reference UE, sosrig-ue: no other UE's clock "
                         "would follow");
    if (request->jobs > 1 && !bench->is_virtual)
        return fail(err, "--jobs needs a virtual bench, and %s has one UE", bench->name);
    return change_ip(bench, request->ip, err);
}

struct plan *plan_make(const struct request *request, struct config *config,
                       const struct plan_rights *rights, struct err *err)
{
    const struct bench *bench = config_bench(config, request->bench, err);
    if (!bench)
        return NULL;
    struct plan *plan = NEW(struct plan);
    *plan = (struct plan){.config = config_hold(config),
                          .bench = *bench,
                          .parallel = request->jobs,
                          .speed = request->speed,
                          .isolated = request->isolated,
                          .folders = json_object()};
    if (fit_bench(&plan->bench, request, rights ? rights->ue_command : NULL, err) &&
        add_jobs(plan, request, rights && rights->names_are_paths, err))
        return plan;
    plan_free(plan);
    return NULL;
}

void plan_free(struct plan *plan)
{
    if (!plan)
        return;
    for (size_t i = 0; i < plan->scenario_count; i++)
        scenario_free(plan->scenarios[i]);
    free(plan->scenarios);
    free(plan->jobs);
    json_decref(plan->folders);
    config_release(plan->config);
    free(plan);
}
