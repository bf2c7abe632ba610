#include "service/store.h"

#include "base/file.h"
#include "run/batch.h"
#include "run/results.h"
#include "run/status.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define INTERRUPTED "the daemon ended in the middle of this run"
enum { STORE_FORMAT = 1, TITLE_CASES = 3, WALK_DESCRIPTORS = 8 };

struct store {
    char *folder;
    int lock;
    json_t *records;
    unsigned last;
};

char *store_path(const struct store *store, unsigned run, const char *name)
{
    return alloc_printf("%s/%u%s%s", store->folder, run, name ? "/" : "", name ? name : "");
}

json_t *store_records(const struct store *store)
{
    return store->records;
}

json_t *store_record(const struct store *store, unsigned run)
{
    for (size_t i = json_array_size(store->records); i--;)
        if (field_count(json_array_get(store->records, i), "run") == run)
            return json_array_get(store->records, i);
    return NULL;
}

bool record_has_ended(const json_t *record)
{
    return json_object_get(record, "result") != NULL;
}

static bool save(const struct store *store, unsigned run, const char *name, struct span content,
                 struct err *err)
{
    char *path = store_path(store, run, name);
    const bool is_saved = file_replace(path, content, 0644, err);
    free(path);
    return is_saved;
}

static bool save_record(const struct store *store, const json_t *record, struct err *err)
{
    struct text content = {0};
    json_add_line(&content, record);
    const bool is_saved =
        save(store, field_count(record, "run"), "run.json", text_span(&content), err);
    text_free(&content);
    return is_saved;
}

static void remove_file(const struct store *store, unsigned run, const char *name)
{
    char *path = store_path(store, run, name);
    unlink(path);
    free(path);
}

static int remove_entry(const char *path, const struct stat *about, int kind, struct FTW *place)
{
    (void)about, (void)kind, (void)place;
    remove(path);
    return 0;
}

/* The record goes first: a folder without one is a leftover, and never half a run. */
static void remove_run(const struct store *store, unsigned run)
{
    char *folder = store_path(store, run, NULL);
    remove_file(store, run, "run.json");
    nftw(folder, remove_entry, WALK_DESCRIPTORS, FTW_DEPTH | FTW_PHYS);
    free(folder);
}

static int sync_entry(const char *path, const struct stat *about, int kind, struct FTW *place)
{
    (void)about, (void)kind, (void)place;
    const int fd = open(path, O_RDONLY | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK);
    const int result = fd < 0 ? 0 : fsync(fd);
    if (fd >= 0)
        close(fd);
    return result;
}

static void append_to_journal(const struct store *store, unsigned run, json_t *entry)
{
    char *path = store_path(store, run, "cases.jsonl");
    FILE *journal = fopen(path, "ae");
    if (journal) {
        json_dumpf(entry, journal, JSON_COMPACT);
        fputc('\n', journal);
        fclose(journal);
    }
    json_decref(entry);
    free(path);
}

void store_journal(const struct store *store, unsigned run, size_t index, json_t *result)
{
    append_to_journal(store, run, json_pack("{si sO}", "case", (int)index, "result", result));
}

/* The journal starts with the report that a crash at once would leave. */
static void begin_journal(const struct store *store, unsigned run, const struct plan *plan)
{
    enum ipsec_backend backend = plan->bench.ipsec;
    ipsec_choose(&backend, NULL);
    json_t *report = report_outline(ipsec_backend_names[backend], plan->speed);
    for (size_t i = 0; i < plan->job_count; i++)
        json_array_append_new(json_object_get(report, "cases"),
                              case_not_run(job_id(&plan->jobs[i]), "error", INTERRUPTED));
    append_to_journal(store, run, report);
}

static json_t *read_journal(const struct store *store, unsigned run)
{
    char *path = store_path(store, run, "cases.jsonl");
    FILE *journal = fopen(path, "re");
    free(path);
    if (!journal)
        return NULL;
    json_t *report = json_loadf(journal, JSON_DISABLE_EOF_CHECK, NULL), *entry;
    while (report && (entry = json_loadf(journal, JSON_DISABLE_EOF_CHECK, NULL))) {
        json_array_set(json_object_get(report, "cases"), field_count(entry, "case"),
                       json_object_get(entry, "result"));
        json_decref(entry);
    }
    fclose(journal);
    return report;
}

static json_t *title_of(const struct plan *plan)
{
    struct text title = {0};
    for (size_t i = 0; i < plan->scenario_count && i < TITLE_CASES; i++)
        text_printf(&title, "%s%s", i ? " " : "", scenario_id(plan->scenarios[i]));
    if (plan->scenario_count > TITLE_CASES)
        text_printf(&title, " and %zu more", plan->scenario_count - TITLE_CASES);
    json_t *value = json_printable(title.size        ? title.data
                                   : plan->job_count ? job_id(&plan->jobs[0])
                                                     : "no case");
    text_free(&title);
    return value;
}

json_t *store_add(struct store *store, const struct plan *plan, const char *user, struct err *err)
{
    const unsigned run = ++store->last;
    json_t *record =
        json_pack("{si si ss ss so so so si}", "format", STORE_FORMAT, "run", (int)run, "state",
                  "queued", "bench", plan->bench.name, "user", json_printable(user), "submitted",
                  json_date(wall_now()), "title", title_of(plan), "cases", (int)plan->job_count);
    char *folder = store_path(store, run, NULL);
    const bool is_saved = folder_make(folder, err) && save_record(store, record, err);
    free(folder);
    if (!is_saved) {
        remove_run(store, run);
        json_decref(record);
        return NULL;
    }
    begin_journal(store, run, plan);
    json_array_append_new(store->records, record);
    return record;
}

json_t *store_expire(struct store *store, unsigned keep)
{
    json_t *expired = json_array();
    unsigned ended = 0;
    for (size_t i = json_array_size(store->records); i--;) {
        json_t *record = json_array_get(store->records, i);
        if (record_has_ended(record) && ++ended > keep) {
            json_array_append(expired, json_object_get(record, "run"));
            json_array_remove(store->records, i);
        }
    }
    return expired;
}

static json_t *write_results(const struct store *store, const struct sealing *sealing)
{
    const unsigned run = field_count(sealing->record, "run");
    char *folder = store_path(store, run, NULL);
    struct text whereabouts = {0};
    json_t *finished = sealing->report
                           ? results_write(sealing->report, folder, sealing->problem, &whereabouts)
                           : conclusion_of(NULL, sealing->problem);
    if (sealing->events.size)
        save(store, run, "events.jsonl", sealing->events, NULL);
    if (nftw(folder, sync_entry, WALK_DESCRIPTORS, FTW_PHYS) != 0 ||
        sync_entry(store->folder, NULL, 0, NULL) != 0)
        conclusion_spoil(finished, "the results could not be written to the disk");
    if (string_is(sealing->state, "interrupted"))
        conclusion_spoil(finished, sealing->problem ? sealing->problem : INTERRUPTED);
    text_free(&whereabouts);
    free(folder);
    return finished;
}

json_t *store_seal(const struct store *store, const struct sealing *sealing)
{
    for (size_t i = 0; i < json_array_size(sealing->expired); i++)
        remove_run(store, (unsigned)json_integer_value(json_array_get(sealing->expired, i)));
    json_t *record = json_deep_copy(sealing->record), *finished = write_results(store, sealing);
    json_object_update_new(record, json_pack("{ss so so}", "state", sealing->state, "ended",
                                             json_date(wall_now()), "result", finished));
    struct err err;
    if (save_record(store, record, &err))
        remove_file(store, field_count(record, "run"), "cases.jsonl");
    else
        conclusion_spoil(finished, err.text);
    return record;
}

static json_t *recover(const struct store *store, json_t *record)
{
    const unsigned run = field_count(record, "run");
    json_t *report = read_journal(store, run);
    json_t *sealed =
        store_seal(store, &(struct sealing){record, report, "interrupted", INTERRUPTED, {0}, NULL});
    complain(STATUS_OK, "run %u was interrupted", run);
    json_decref(report);
    json_decref(record);
    return sealed;
}

/* A record that cannot be read, or a newer sosrig's, is left as it is. */
static void load_run(struct store *store, unsigned run)
{
    char *path = store_path(store, run, "run.json");
    json_t *record = json_load_file(path, 0, NULL);
    store->last = run > store->last ? run : store->last;
    if (field_count(record, "format") == STORE_FORMAT && field_count(record, "run") == run) {
        json_array_append_new(store->records,
                              record_has_ended(record) ? record : recover(store, record));
    } else {
        if (access(path, F_OK) != 0 && errno == ENOENT)
            remove_run(store, run);
        else
            complain(STATUS_OK, "%s cannot be read, and is left alone", path);
        json_decref(record);
    }
    free(path);
}

static bool lock(struct store *store, const char *state, struct err *err)
{
    if (!folder_make(state, err))
        return false;
    /* Members get their results through the socket. */
    mkdir(store->folder, 0750);
    store->lock = open(store->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (store->lock < 0)
        return fail_errno(err, "cannot open %s", store->folder);
    /* A killed daemon's last child may hold the lock a moment longer. */
    for (int tries = 0; flock(store->lock, LOCK_EX | LOCK_NB) != 0; usleep(10000))
        if (++tries == 50)
            return fail(err, "another sosrigd uses %s", state);
    return true;
}

struct store *store_open(const char *state, struct err *err)
{
    struct store *store = NEW(struct store);
    *store = (struct store){alloc_printf("%s/runs", state), -1, json_array(), 0};
    if (!lock(store, state, err)) {
        store_close(store);
        return NULL;
    }
    struct dirent **names = NULL;
    const int count = scandir(store->folder, &names, NULL, versionsort);
    for (int i = 0; i < count; i++) {
        uint64_t run = 0;
        if (names[i]->d_name[0] != '0' && parse_number(names[i]->d_name, INT32_MAX, &run))
            load_run(store, (unsigned)run);
        free(names[i]);
    }
    free(names);
    return store;
}

void store_close(struct store *store)
{
    if (!store)
        return;
    if (store->lock >= 0)
        close(store->lock);
    json_decref(store->records);
    free(store->folder);
    free(store);
}
