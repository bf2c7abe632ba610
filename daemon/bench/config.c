#include "bench/config.h"

#include "bench/sections.h"

#include <stdio.h>
#include <string.h>

enum { DEFAULT_KEEP_RUNS = 200, MAX_BENCH_NAME = 32 };

static bool read_options(const struct node *list, option_set *options, option_set *declared,
                         struct err *err)
{
    if (list && list->kind == NODE_MAP)
        return node_fail(list, err, "options must be a list, such as [-gruu, +srvcc]");
    option_set named = 0, added = 0, removed = 0;
    for (size_t i = 0; i < node_length(list); i++) {
        struct node item = *node_at(list, i);
        option_set *set = &named;
        if (item.text && (item.text[0] == '+' || item.text[0] == '-'))
            set = *item.text++ == '+' ? &added : &removed;
        int option = 0;
        item.key = "an option";
        if (!node_choice(&item, option_names, OPTION_COUNT, &option, err))
            return false;
        *set |= OPTION_BIT(option);
    }
    if (named && (added || removed))
        return node_fail(list, err, "options are either the whole list, or changes with + and -");
    const bool is_whole = named || (list && list->kind == NODE_LIST && !list->count);
    *options = is_whole ? named : (*options | added) & ~removed;
    *declared = is_whole ? ALL_OPTIONS : added | removed;
    return true;
}

bool config_read_options(const struct node *list, option_set *options, struct err *err)
{
    option_set declared = 0;
    return read_options(list, options, &declared, err);
}

/* The reference UE takes its keys, options and position from the bench, so none is a guess. */
static bool read_declarations(const struct node *map, struct bench *bench, struct err *err)
{
    const bool is_reference = bench->driver.kind == DRIVER_REFERENCE;
    if (!read_options(node_get(map, "options"), &bench->options, &bench->declared_options, err))
        return false;
    bench->given_options = bench->declared_options;
    bench->has_given_position = node_get(node_get(map, "location"), "latitude");
    if (is_reference)
        bench->declared_options = ALL_OPTIONS;
    bench->has_declared_k = is_reference || node_get(node_get(map, "subscriber"), "k");
    bench->has_declared_position = is_reference || bench->has_given_position;
    return true;
}

static bool read_location(const struct node *map, struct bench *bench, struct err *err)
{
    const struct node *latitude = node_get(map, "latitude");
    const struct node *longitude = node_get(map, "longitude");
    return section_check(map, KEYS("latitude", "longitude", "limit-m"), err) &&
           (!latitude == !longitude || node_fail(map, err, "give both latitude and longitude")) &&
           node_real(latitude, -90, 90, &bench->position.latitude, err) &&
           node_real(longitude, -180, 180, &bench->position.longitude, err) &&
           node_real(node_get(map, "limit-m"), 0.1, 1e6, &bench->position_limit_m, err);
}

static bool read_algorithms(const struct node *list, struct bench *bench, struct err *err)
{
    enum { PAIRS = INTEGRITY_COUNT * CIPHER_COUNT };
    char texts[PAIRS][32];
    const char *names[PAIRS];
    struct suite suites[PAIRS];
    size_t count = 0;
    for (unsigned pair = 0; pair < PAIRS; pair++) {
        const struct suite suite = suites[count] =
            (struct suite){pair / CIPHER_COUNT, pair % CIPHER_COUNT};
        snprintf(texts[count], sizeof texts[count], "%s/%s", integrity_names[suite.integrity],
                 cipher_names[suite.cipher]);
        names[count] = texts[count];
        count += suite_is_valid(suite);
    }
    if (!list)
        return true;
    bench->suite_count = node_length(list);
    if (list->kind == NODE_MAP || !bench->suite_count || bench->suite_count > BENCH_MAX_SUITES)
        return node_fail(list, err, "algorithms must list 1 to %d pairs", BENCH_MAX_SUITES);
    for (size_t i = 0; i < bench->suite_count; i++) {
        int index = 0;
        if (!node_choice(node_at(list, i), names, count, &index, err))
            return false;
        bench->suites[i] = suites[index];
    }
    return true;
}

static bool read_timers(const struct node *map, struct bench_timers *timers, struct err *err)
{
    const char *const *keys = KEYS("t1", "wait", "start", "tolerance", "short-expiry", "guard");
    usec_t *const values[] = {&timers->t1,        &timers->wait,         &timers->start,
                              &timers->tolerance, &timers->short_expiry, &timers->guard};
    static const usec_t least_ms[] = {10, 100, 100, 0, 1000, 0};
    if (!section_check(map, keys, err))
        return false;
    for (size_t i = 0; i < COUNT(values); i++) {
        const struct node *node = node_get(map, keys[i]);
        if (!node_duration(node, values[i], err))
            return false;
        if (node && *values[i] < least_ms[i] * MILLISECOND)
            return node_fail(node, err, "%s must be at least %d ms", keys[i], (int)least_ms[i]);
    }
    return true;
}

static bool read_number(const struct node *node, const char **number, struct err *err)
{
    return node_text(node, number, err) &&
           ((is_dial_string(*number) && strlen(*number) <= 20) ||
            node_fail(node, err, "%s must be up to 20 digits, with an optional +", node->key));
}

static bool read_numbers(const struct node *map, struct bench *bench, struct err *err)
{
    return section_check(map, KEYS("emergency", "ordinary"), err) &&
           read_number(node_get(map, "emergency"), &bench->emergency_number, err) &&
           read_number(node_get(map, "ordinary"), &bench->ordinary_number, err);
}

static bool read_waivers(const struct node *map, const char *const *rules, struct bench *bench,
                         struct err *err)
{
    if (!node_length(map))
        return true;
    if (map->kind != NODE_MAP)
        return node_fail(map, err, "waivers must be a map of `rule: reason`");
    struct waiver *waivers = alloc_zeroed(map->count * sizeof *waivers);
    bench->waivers = waivers;
    bench->waiver_count = map->count;
    for (size_t i = 0; i < map->count; i++) {
        const struct node *item = &map->items[i];
        waivers[i] = (struct waiver){item->key, item->text};
        /* A lab's own rules are in its scenarios, which are not known here. */
        const bool is_own = strncmp(item->key, "custom.", 7) == 0 && item->key[7];
        if (rules && !is_own &&
            !node_check_keys(
                &(struct node){NODE_MAP, map->file, map->line, map->key, NULL, item, 1}, rules,
                err))
            return false;
        if (!item->text || !*item->text)
            return node_fail(item, err, "a waiver needs its reason, which reports show");
    }
    return true;
}

static bool read_choices(const struct node *map, struct bench *bench, struct err *err)
{
    int access = (int)bench->access, release = (int)bench->release, ipsec = (int)bench->ipsec;
    int qop = (int)bench->qop;
    const bool read =
        node_choice(node_get(map, "qop"), qop_names, QOP_COUNT, &qop, err) &&
        node_choice(node_get(map, "access"), access_names, ACCESS_COUNT, &access, err) &&
        node_choice(node_get(map, "release"), release_names, RELEASE_COUNT, &release, err) &&
        node_choice(node_get(map, "ipsec"), ipsec_backend_names, IPSEC_BACKEND_COUNT, &ipsec, err);
    bench->access = (enum access)access;
    bench->release = (enum release)release;
    bench->qop = (enum qop)qop;
    bench->ipsec = (enum ipsec_backend)ipsec;
    return read;
}

static bool check_name(const struct node *map, struct err *err)
{
    static const char allowed[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-";
    const size_t length = strspn(map->key, allowed);
    return (length && length <= MAX_BENCH_NAME && !map->key[length]) ||
           node_fail(map, err, "a bench's name is up to %d letters, digits, '.', '_' and '-'",
                     MAX_BENCH_NAME);
}

static bool read_bench(const struct node *map, const char *const *rules, struct bench *bench,
                       struct err *err)
{
    const char *const *keys =
        KEYS("subscriber", "plmn", "domain", "options", "access", "release", "qop", "location",
             "ipsec", "algorithms", "timers", "numbers", "waivers", "ip", "mtu", "bearers",
             "signalling", "driver", "hooks", "vehicle");
    *bench = bench_default(4);
    bench->name = map->key;
    if (!check_name(map, err) || !section_check(map, keys, err) || !section_wiring(map, bench, err))
        return false;
    if (!bench->is_virtual)
        bench->timers.start = 120 * SECOND;
    return section_subscriber(map, bench, err) && section_driver(map, bench, err) &&
           read_declarations(map, bench, err) && read_choices(map, bench, err) &&
           read_location(node_get(map, "location"), bench, err) &&
           section_vehicle(node_get(map, "vehicle"), &bench->vehicle, err) &&
           read_algorithms(node_get(map, "algorithms"), bench, err) &&
           read_timers(node_get(map, "timers"), &bench->timers, err) &&
           read_numbers(node_get(map, "numbers"), bench, err) &&
           read_waivers(node_get(map, "waivers"), rules, bench, err);
}

static bool read_benches(const struct node *map, const char *const *rules, struct config *config,
                         struct err *err)
{
    if (!node_length(map))
        return true;
    if (map->kind != NODE_MAP || map->count > CONFIG_MAX_BENCHES)
        return node_fail(map, err, "benches must be a map of up to %d `NAME: {settings}`",
                         CONFIG_MAX_BENCHES);
    config->benches = alloc_resize(config->benches, map->count, sizeof *config->benches);
    for (config->bench_count = 0; config->bench_count < map->count;) {
        const size_t i = config->bench_count++;
        if (!read_bench(&map->items[i], rules, &config->benches[i], err))
            return false;
    }
    return true;
}

/* A relative path starts at the file's own folder. */
static bool read_folder(const struct node *node, char **folder, struct err *err)
{
    const char *path = "";
    if (!node_text(node, &path, err))
        return false;
    if (*path) {
        const char *slash = *path == '/' ? NULL : strrchr(node->file, '/');
        *folder =
            alloc_printf("%.*s%s", slash ? (int)(slash + 1 - node->file) : 0, node->file, path);
    }
    return true;
}

static bool read_root(const struct node *root, const char *const *rules, struct config *config,
                      struct err *err)
{
    uint64_t keep_runs = config->keep_runs;
    const bool read =
        (!node_get(root, "format") || node_check_format(root, CONFIG_FORMAT, err)) &&
        node_check_keys(root, KEYS("format", "benches", "scenarios", "state", "keep-runs"), err) &&
        node_check_format(root, CONFIG_FORMAT, err) &&
        read_folder(node_get(root, "scenarios"), &config->scenarios, err) &&
        read_folder(node_get(root, "state"), &config->state, err) &&
        node_number(node_get(root, "keep-runs"), 1, 10000, &keep_runs, err) &&
        read_benches(node_get(root, "benches"), rules, config, err);
    config->keep_runs = (unsigned)keep_runs;
    return read;
}

struct config *config_default(void)
{
    struct config *config = NEW(struct config);
    config->benches = NEW(struct bench);
    config->benches[config->bench_count++] = bench_default(4);
    config->keep_runs = DEFAULT_KEEP_RUNS;
    return config_hold(config);
}

struct config *config_parse(const char *path, struct span bytes, const char *const *rules,
                            struct err *err)
{
    struct config *config = config_default();
    config->document = document_parse(path, bytes, err);
    if (config->document && read_root(document_root(config->document), rules, config, err))
        return config;
    config_release(config);
    return NULL;
}

struct config *config_hold(struct config *config)
{
    config->holders++;
    return config;
}

void config_release(struct config *config)
{
    if (!config || --config->holders)
        return;
    for (size_t i = 0; i < config->bench_count; i++)
        free((void *)config->benches[i].waivers);
    free(config->benches);
    free(config->scenarios);
    free(config->state);
    document_free(config->document);
    free(config);
}

const struct bench *config_bench(const struct config *config, const char *name, struct err *err)
{
    const char *names[CONFIG_MAX_BENCHES];
    for (size_t i = 0; i < config->bench_count; i++) {
        names[i] = config->benches[i].name;
        if (!name || string_is(names[i], name))
            return &config->benches[i];
    }
    fail(err, "there is no bench '%.64s'%s", name,
         suggestion(names, config->bench_count, name, "'").text);
    return NULL;
}

bool config_explain_options(const struct bench *bench, struct err *explanation)
{
    const option_set accesses =
        OPTION_BIT(OPTION_EUTRAN) | OPTION_BIT(OPTION_UTRAN) | OPTION_BIT(OPTION_NR);
    struct text changes = {0};
    for (enum ue_option option = 0; option < OPTION_COUNT; option++)
        if (bench->options & OPTION_BIT(option))
            text_printf(&changes, "%s+%s", changes.size ? ", " : "", option_names[option]);
    fail(explanation,
         "`options` without + or - replaces the whole default set, which leaves no access type; to "
         "%s the defaults%s%s%s",
         changes.size ? "add to" : "keep", changes.size ? ", write `options: [" : ", leave it out",
         text_string(&changes), changes.size ? "]`" : "");
    text_free(&changes);
    return bench->given_options == ALL_OPTIONS && !(bench->options & accesses);
}
