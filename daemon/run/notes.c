#include "run/notes.h"

#include "judge/result.h"
#include "report/report_values.h"

#include <math.h>
#include <string.h>

enum { MAX_SPEED = 10000 };

static const usec_t longest_timer = SECOND * 3600 * 24 * 30;

static const char *const kind_names[NOTE_KIND_COUNT] = {
    "settings",  "action", "acted",  "activated", "lab-fault",
    "rig-fault", "end",    "excuse", "bearer",    "cs-call"};

static char *dump(enum note_kind kind, json_t *note)
{
    json_object_set_new(note, "format", json_integer(NOTES_FORMAT));
    json_object_set_new(note, "kind", json_string(kind_names[kind]));
    char *line = json_dumps(note, JSON_COMPACT);
    json_decref(note);
    return line ? line : alloc_string("");
}

char *note_write(enum note_kind kind, const char *text)
{
    return dump(kind, json_pack("{so*}", "text", json_safe(text)));
}

static const char *const cs_outcome_names[] = {
    "confirmed: ", "contradicted: ", "absent: ", "unknown: "};

char *note_cs_call(enum cs_outcome outcome, const char *text)
{
    return alloc_printf("%s%s", cs_outcome_names[outcome], text);
}

enum cs_outcome note_read_cs_call(const char *note, const char **text)
{
    enum cs_outcome outcome = 0;
    while (outcome < CS_UNKNOWN &&
           strncmp(note, cs_outcome_names[outcome], strlen(cs_outcome_names[outcome])) != 0)
        outcome++;
    *text = strchr(note, ' ') ? strchr(note, ' ') + 1 : note;
    return outcome;
}

#define TIMERS_LAYOUT "{sI sI sI sI sI}"
#define SUBSCRIBER_LAYOUT "{ss ss ss ss sb ss ss ss ss so si}"
#define SETTINGS_LAYOUT "{ss si sI ss ss so so s[FFF] ss ss so so}"

char *note_write_settings(const struct bench *bench, enum access access, unsigned speed, usec_t now)
{
    const struct subscriber *who = &bench->subscriber;
    const struct bench_timers *timers = &bench->timers;
    json_t *impus = json_array();
    for (size_t i = 0; i < who->impu_count; i++)
        json_array_append_new(impus, json_safe(who->impus[i]));
    return dump(
        NOTE_SETTINGS,
        json_pack("{so si sI ss ss so so s[fff] ss ss so so sI so sb ss si}", "bench",
                  json_safe(bench->name), "speed", (int)speed, "at_us", (json_int_t)now, "access",
                  access_names[access], "release", release_names[bench->release], "options",
                  json_options(bench->options), "waivers", json_waivers(bench), "position",
                  bench->position.latitude, bench->position.longitude, bench->position_limit_m,
                  "emergency_number", bench->emergency_number, "ordinary_number",
                  bench->ordinary_number, "timers_us",
                  json_pack(TIMERS_LAYOUT, "t1", (json_int_t)timers->t1, "wait",
                            (json_int_t)timers->wait, "start", (json_int_t)timers->start,
                            "tolerance", (json_int_t)timers->tolerance, "short_expiry",
                            (json_int_t)timers->short_expiry),
                  "subscriber",
                  json_pack(SUBSCRIBER_LAYOUT, "imsi", who->imsi, "imei", who->imei, "mcc",
                            who->mcc, "mnc", who->mnc, "isim", who->has_isim, "domain", who->domain,
                            "impi", who->impi, "temporary_impu", who->temporary_impu, "tel_uri",
                            who->tel_uri, "impus", impus, "res_size", who->secret.res_size),
                  "guard_us", (json_int_t)timers->guard, "undeclared",
                  json_options(bench->options & ~bench->declared_options), "default_k",
                  !bench->has_declared_k && !bench->is_virtual, "vin", bench->vehicle.vin,
                  "vehicle_type", bench->vehicle.type));
}

json_t *note_read(const char *line, enum note_kind *kind)
{
    json_t *note = json_loads(line, 0, NULL);
    const json_int_t format = json_integer_value(json_object_get(note, "format"));
    const int index =
        name_index(kind_names, NOTE_KIND_COUNT, json_string_value(json_object_get(note, "kind")));
    if (format < 1 || format > NOTES_FORMAT || index < 0) {
        json_decref(note);
        return NULL;
    }
    *kind = (enum note_kind)index;
    return note;
}

static bool read_timers(json_t *object, struct bench_timers *timers)
{
    json_int_t values[5];
    if (json_unpack(object, TIMERS_LAYOUT, "t1", &values[0], "wait", &values[1], "start",
                    &values[2], "tolerance", &values[3], "short_expiry", &values[4]) != 0)
        return false;
    for (size_t i = 0; i < COUNT(values); i++)
        if (values[i] < 0 || values[i] > longest_timer)
            return false;
    *timers = (struct bench_timers){values[0], values[1], values[2], values[3], values[4], 0};
    return true;
}

static bool read_subscriber(json_t *object, struct subscriber *who)
{
    const char *texts[8];
    json_t *impus = NULL;
    int has_isim = 0;
    int res_size = 0;
    if (json_unpack(object, SUBSCRIBER_LAYOUT, "imsi", &texts[0], "imei", &texts[1], "mcc",
                    &texts[2], "mnc", &texts[3], "isim", &has_isim, "domain", &texts[4], "impi",
                    &texts[5], "temporary_impu", &texts[6], "tel_uri", &texts[7], "impus", &impus,
                    "res_size", &res_size) != 0)
        return false;
    *who = (struct subscriber){
        .has_isim = has_isim, .secret = who->secret, .impu_count = json_array_size(impus)};
    who->secret.res_size = (uint8_t)res_size;
    bool whole = who->impu_count && who->impu_count <= SUBSCRIBER_MAX_IMPUS;
    for (size_t i = 0; whole && i < who->impu_count; i++)
        whole =
            json_is_string(json_array_get(impus, i)) &&
            string_copy(who->impus[i], IDENTITY_SIZE, json_string_value(json_array_get(impus, i)));
    return whole && string_copy(who->imsi, sizeof who->imsi, texts[0]) &&
           string_copy(who->imei, sizeof who->imei, texts[1]) &&
           string_copy(who->mcc, sizeof who->mcc, texts[2]) &&
           string_copy(who->mnc, sizeof who->mnc, texts[3]) &&
           string_copy(who->domain, IDENTITY_SIZE, texts[4]) &&
           string_copy(who->impi, IDENTITY_SIZE, texts[5]) &&
           string_copy(who->temporary_impu, IDENTITY_SIZE, texts[6]) &&
           string_copy(who->tel_uri, IDENTITY_SIZE, texts[7]);
}

static option_set read_options(const json_t *list)
{
    option_set options = 0;
    for (size_t i = 0; i < json_array_size(list); i++) {
        const int option =
            name_index(option_names, OPTION_COUNT, json_string_value(json_array_get(list, i)));
        options |= option < 0 ? 0 : OPTION_BIT(option);
    }
    return options;
}

/* Captures from before these keys had no guard time, and took every setting as declared. */
static bool read_optional_keys(const json_t *note, struct bench *bench)
{
    bench->timers.guard = json_integer_value(json_object_get(note, "guard_us"));
    bench->declared_options = ALL_OPTIONS & ~read_options(json_object_get(note, "undeclared"));
    bench->has_declared_k = !json_is_true(json_object_get(note, "default_k"));
    bench->is_virtual = bench->is_virtual && bench->has_declared_k;
    const char *vin = json_string_value(json_object_get(note, "vin"));
    string_copy(bench->vehicle.vin, sizeof bench->vehicle.vin, vin && vin_is_valid(vin) ? vin : "");
    bench->vehicle.type = (uint8_t)json_integer_value(json_object_get(note, "vehicle_type"));
    return bench->timers.guard >= 0 && bench->timers.guard <= longest_timer;
}

static void read_waivers(const json_t *waivers, struct noted_bench *noted)
{
    size_t i = 0;
    json_t *item = NULL;
    noted->bench.waivers = noted->waivers;
    noted->bench.waiver_count = 0;
    json_array_foreach (waivers, i, item) {
        const struct waiver waiver = {json_string_value(json_object_get(item, "rule")),
                                      json_string_value(json_object_get(item, "reason"))};
        if (waiver.rule && i < NOTES_MAX_WAIVERS)
            noted->waivers[noted->bench.waiver_count++] = waiver;
    }
}

bool note_read_settings(json_t *note, struct noted_bench *noted)
{
    struct bench bench = noted->bench;
    const char *access = NULL;
    const char *release = NULL;
    json_t *parts[4];
    json_int_t at = 0;
    int speed = 0;
    if (json_unpack(note, SETTINGS_LAYOUT, "bench", &bench.name, "speed", &speed, "at_us", &at,
                    "access", &access, "release", &release, "options", &parts[0], "waivers",
                    &parts[1], "position", &bench.position.latitude, &bench.position.longitude,
                    &bench.position_limit_m, "emergency_number", &bench.emergency_number,
                    "ordinary_number", &bench.ordinary_number, "timers_us", &parts[2], "subscriber",
                    &parts[3]) != 0)
        return false;
    const int access_index = name_index(access_names, ACCESS_COUNT, access);
    const int release_index = name_index(release_names, RELEASE_COUNT, release);
    if (speed < 1 || speed > MAX_SPEED || at < 0 || at > longest_timer || access_index < 0 ||
        release_index < 0 || fabs(bench.position.latitude) > 90 ||
        fabs(bench.position.longitude) > 180 || !read_timers(parts[2], &bench.timers) ||
        !read_subscriber(parts[3], &bench.subscriber) || !read_optional_keys(note, &bench))
        return false;
    bench.access = (enum access)access_index;
    bench.release = (enum release)release_index;
    bench.options = read_options(parts[0]);
    noted->bench = bench;
    noted->speed = (unsigned)speed;
    noted->at = at;
    noted->note = json_incref(note);
    read_waivers(parts[1], noted);
    return true;
}
