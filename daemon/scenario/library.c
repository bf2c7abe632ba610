#include "scenario/library.h"

#include "base/document.h"
#include "base/file.h"
#include "report/report_values.h"

#include <dirent.h>
#include <fnmatch.h>
#include <libgen.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

/* From PREFIX/bin, from build/ and from build/asan/. */
char *library_shipped_folder(void)
{
    static const char *const places[] = {"../share/sosrig/scenarios/procedures",
                                         "../scenarios/procedures", "../../scenarios/procedures"};
    char *found = NULL;
    for (size_t i = 0; !found && i < COUNT(places); i++) {
        char *path = path_beside_program(places[i]);
        found = realpath(path, NULL);
        free(path);
    }
    if (!found)
        return path_beside_program("../share/sosrig/scenarios");
    *strrchr(found, '/') = '\0';
    return found;
}

static bool is_file(const char *path)
{
    struct stat about;
    return stat(path, &about) == 0 && S_ISREG(about.st_mode);
}

static bool has_yaml_ending(const char *name)
{
    return fnmatch("*.yaml", name, FNM_CASEFOLD) == 0 || fnmatch("*.yml", name, FNM_CASEFOLD) == 0;
}

bool names_a_file(const char *word)
{
    return string_is(word, "-") || strchr(word, '/') || has_yaml_ending(word) || is_file(word);
}

static struct library_entry *entry_with(const struct library *library, const char *id)
{
    for (size_t i = 0; i < library->count; i++)
        if (string_is(library->entries[i].id, id))
            return &library->entries[i];
    return NULL;
}

/* Reads only the id and title: a full load would open every procedure. */
static void read_heading(struct library_entry *entry, const char *name)
{
    struct err err;
    struct document *document = file_read(entry->path, DOCUMENT_MAX_SIZE, &entry->bytes, &err)
                                    ? document_parse(entry->path, text_span(&entry->bytes), &err)
                                    : NULL;
    const struct node *root = document ? document_root(document) : NULL;
    const char *id = NULL, *title = "";
    bool is_derived = false;
    if (!root || !node_bool(node_get(root, "derived"), &is_derived, &err) ||
        !node_text(node_get(root, "id"), &id, &err) ||
        !node_text(node_get(root, "title"), &title, &err) ||
        (!id && !node_fail(root, &err, "the key 'id' is missing")))
        entry->problem = alloc_string(err.text);
    entry->id = id ? alloc_string(id) : alloc_copy(name, (size_t)(strrchr(name, '.') - name));
    entry->title =
        alloc_printf("%s%s", title, is_derived && !strstr(title, DERIVED_MARK) ? DERIVED_MARK : "");
    document_free(document);
}

/* A file never takes another's id: a run of "19.1.1" must be the case that everyone means. */
static void add_entry(struct library *library, const char *folder, const char *name)
{
    struct library_entry entry = {.path = alloc_printf("%s/%s", folder, name),
                                  .is_shipped = folder == library->shipped};
    if (!is_file(entry.path)) {
        free(entry.path);
        return;
    }
    read_heading(&entry, name);
    const struct library_entry *other = entry_with(library, entry.id);
    if (other && !entry.problem)
        entry.problem = alloc_printf("%s: the id %s is taken by %s; give this case its own",
                                     entry.path, entry.id, other->path);
    library->entries = alloc_resize(library->entries, library->count + 1, sizeof entry);
    library->entries[library->count++] = entry;
}

static void add_folder(struct library *library, const char *folder)
{
    struct dirent **names = NULL;
    const int count = scandir(folder, &names, NULL, versionsort);
    for (int i = 0; i < count; i++) {
        if (names[i]->d_name[0] != '.' && has_yaml_ending(names[i]->d_name))
            add_entry(library, folder, names[i]->d_name);
        free(names[i]);
    }
    free(names);
}

static int compare_entries(const void *left, const void *right)
{
    const struct library_entry *a = left, *b = right;
    const int order = strverscmp(a->id, b->id);
    if (order || a->is_shipped != b->is_shipped)
        return order ? order : b->is_shipped - a->is_shipped;
    return (a->problem != NULL) - (b->problem != NULL);
}

struct library *library_open(const char *site_folder)
{
    struct library *library = NEW(struct library);
    library->shipped = library_shipped_folder();
    library->site = alloc_string(site_folder);
    add_folder(library, library->shipped);
    add_folder(library, library->site);
    if (library->count)
        qsort(library->entries, library->count, sizeof *library->entries, compare_entries);
    return library;
}

void library_free(struct library *library)
{
    if (!library)
        return;
    for (size_t i = 0; i < library->count; i++) {
        struct library_entry *entry = &library->entries[i];
        free(entry->id);
        free(entry->title);
        free(entry->path);
        free(entry->problem);
        text_free(&entry->bytes);
    }
    free(library->entries);
    free(library->shipped);
    free(library->site);
    free(library);
}

const struct library_entry *library_find(const struct library *library, const char *id,
                                         struct err *err)
{
    const struct library_entry *entry = entry_with(library, id);
    if (entry)
        return entry;
    const char **ids = alloc_zeroed(library->count * sizeof *ids);
    for (size_t i = 0; i < library->count; i++)
        ids[i] = library->entries[i].id;
    if (library->count)
        fail(err, "there is no case '%.64s' (`sosrig list` shows them all)%s", id,
             suggestion(ids, library->count, id, "").text);
    else
        fail(err, "there are no cases: %s is missing or empty", library->shipped);
    free(ids);
    return NULL;
}

struct scenario *library_load(const struct library *library, const struct library_entry *entry,
                              struct err *err)
{
    if (entry->problem) {
        fail(err, "%s", entry->problem);
        return NULL;
    }
    const char *const folders[] = {library->site, library->shipped, NULL};
    return scenario_load(entry->path, text_span(&entry->bytes), folders + entry->is_shipped, err);
}

/* The folder that holds the procedures/ which belongs to a file. */
static char *home_of(const char *path)
{
    char *copy = alloc_string(path);
    const char *folder = dirname(copy), *slash = strrchr(folder, '/');
    const bool is_procedure = string_is(slash ? slash + 1 : folder, "procedures");
    char *home = alloc_printf("%s%s", folder, is_procedure ? "/.." : "");
    free(copy);
    return home;
}

struct scenario *library_load_own(const struct library *library, const char *name, const char *path,
                                  struct span bytes, struct err *err)
{
    char *home = path ? home_of(path) : NULL;
    const char *const folders[] = {home, library->site, library->shipped, NULL};
    struct scenario *scenario = scenario_load(name, bytes, folders + !home, err);
    free(home);
    return scenario;
}

struct scenario *library_load_sent(const struct library *library, const char *name,
                                   struct span bytes, const json_t *beside, struct err *err)
{
    const char *const folders[] = {library->site, library->shipped, NULL}, *path;
    struct scenario_file *files = alloc_zeroed((json_object_size(beside) + 1) * sizeof *files);
    struct scenario_file *next = files;
    const json_t *text;
    json_object_foreach ((json_t *)beside, path, text)
        *next++ = (struct scenario_file){
            path, {(const uint8_t *)json_string_value(text), json_string_length(text)}};
    struct scenario *scenario = scenario_load_with(name, bytes, files, folders, err);
    free(files);
    return scenario;
}

bool library_validate(const struct library *library, const char *path, struct span bytes,
                      struct err *err)
{
    char *home = home_of(path);
    const char *const folders[] = {home, library->site, library->shipped, NULL};
    const bool is_valid = scenario_validate(path, bytes, folders, err);
    free(home);
    return is_valid;
}

json_t *library_list(const struct library *library)
{
    json_t *list = json_array();
    for (size_t i = 0; i < library->count; i++) {
        const struct library_entry *entry = &library->entries[i];
        json_array_append_new(
            list, json_pack("{so so sb so*}", "id", json_printable(entry->id), "title",
                            json_printable(entry->title), "site", !entry->is_shipped, "problem",
                            entry->problem ? json_printable(entry->problem) : NULL));
    }
    return list;
}
