#include "run/replay.h"

#include "capture/capture.h"
#include "judge/judge.h"
#include "run/notes.h"

#include <sys/stat.h>

enum { MAX_DEVICES = 256 };

/* A packet's time is the tap's and a timer's the loop's. At the end of the rig's own capture,
 * timers get this much real time to catch up with what the live run had already concluded. */
static const usec_t closing_slack = 300 * MILLISECOND;
/* Keeps damaged time stamps from overflowing. */
static const usec_t longest_capture = SECOND * 3600 * 24 * 365;

struct device {
    struct clock *clock;
    struct judge *judge;
    uint8_t ip_version;
};

struct replay {
    const struct replay_setup *setup;
    struct noted_bench noted;
    bool has_origin, is_emergency_active;
    usec_t origin; /* the real time at which the scenario time was `noted.at` */
    struct device devices[MAX_DEVICES];
    size_t device_count;
    bool has_too_many;
    bool has_gaps; /* the tool that captured says that it dropped packets, and not when */
};

static bool is_own(const struct replay *replay)
{
    return replay->noted.note != NULL;
}

static usec_t scenario_time(struct replay *replay, usec_t real)
{
    if (!replay->has_origin)
        replay->origin = real;
    replay->has_origin = true;
    usec_t elapsed = 0;
    if (real > replay->origin &&
        (__builtin_sub_overflow(real, replay->origin, &elapsed) || elapsed > longest_capture))
        elapsed = longest_capture;
    return replay->noted.at + elapsed * replay->noted.speed;
}

static void open_device(struct replay *replay)
{
    const struct scenario *scenario = replay->setup->scenario;
    const struct bench *bench = &replay->noted.bench;
    struct device *device = &replay->devices[replay->device_count++];
    device->clock = clock_new_manual();
    device->judge = judge_new(
        &(struct judge_setup){scenario, bench, device->clock, replay->noted.speed, !is_own(replay)},
        &(struct stage){0}, NULL);
    if (judge_applies(device->judge) && is_own(replay) &&
        judge_access(device->judge) != bench->access)
        judge_stop(device->judge, VERDICT_INCONCLUSIVE, "the capture was made on %s",
                   access_names[bench->access]);
    if (replay->has_gaps)
        judge_blind_throughout(device->judge, "The capture says that packets were dropped");
    judge_start(device->judge);
}

/* The device, with its clock moved on to `real`; NULL past the limit. */
static struct device *device_at(struct replay *replay, unsigned index, usec_t real)
{
    index = is_own(replay) ? 0 : index;
    replay->has_too_many = replay->has_too_many || index >= MAX_DEVICES;
    if (index >= MAX_DEVICES)
        return NULL;
    while (replay->device_count <= index)
        open_device(replay);
    clock_advance(replay->devices[index].clock, scenario_time(replay, real));
    return &replay->devices[index];
}

static void on_message(void *context, unsigned index, const struct observed_message *seen)
{
    struct replay *replay = context;
    struct device *device = device_at(replay, index, seen->at);
    /* The tap also saw what the bearer did not yet carry. */
    if (!device ||
        (is_own(replay) && seen->bearer == BEARER_EMERGENCY && !replay->is_emergency_active))
        return;
    struct observed_message timed = *seen;
    timed.at = clock_now(device->clock);
    device->ip_version = seen->flow.remote.version;
    judge_message(device->judge, &timed, false);
}

static void on_incident(void *context, unsigned index, const struct incident *incident)
{
    struct device *device = device_at(context, index, incident->at);
    if (!device)
        return;
    struct incident timed = *incident;
    timed.at = clock_now(device->clock);
    judge_incident(device->judge, &timed);
}

static void on_media(void *context, unsigned index, const struct observed_media *media)
{
    struct device *device = device_at(context, index, media->at);
    if (!device || !media->from_ue || !media->starts_flow)
        return;
    struct observed_media timed = *media;
    timed.at = clock_now(device->clock);
    judge_media(device->judge, &timed);
}

static void on_gap(void *context, unsigned index, usec_t at, const char *why)
{
    struct device *device = device_at(context, index, at);
    if (device)
        judge_blind(device->judge, why);
}

static void follow_note(struct replay *replay, enum note_kind kind, const char *text, usec_t at)
{
    struct device *device = device_at(replay, 0, at);
    if (kind == NOTE_ACTION)
        judge_action(device->judge, text);
    else if (kind == NOTE_ACTED)
        judge_acted(device->judge);
    else if (kind == NOTE_ACTIVATED)
        replay->is_emergency_active = true;
    else if (kind == NOTE_LAB_FAULT || (kind == NOTE_RIG_FAULT && replay->setup->scenario))
        judge_stop(device->judge, kind == NOTE_RIG_FAULT ? VERDICT_ERROR : VERDICT_INCONCLUSIVE,
                   "%s", text);
    if (kind != NOTE_END || !replay->setup->scenario || judge_is_decided(device->judge))
        return;
    clock_advance(device->clock, clock_now(device->clock) + closing_slack * replay->noted.speed);
    judge_conclude(device->judge);
}

static void on_note(void *context, usec_t at, const char *line)
{
    struct replay *replay = context;
    enum note_kind kind;
    json_t *note = note_read(line, &kind);
    if (!note)
        return;
    const char *text = json_string_value(json_object_get(note, "text"));
    if (kind == NOTE_SETTINGS && !replay->device_count && note_read_settings(note, &replay->noted))
        device_at(replay, 0, at);
    else if (is_own(replay))
        follow_note(replay, kind, text ? text : "", at);
    json_decref(note);
}

static json_t *conclude(struct replay *replay, size_t index, const struct capture_summary *summary)
{
    struct device *device = device_at(replay, (unsigned)index, summary->last);
    if (summary->damage.text[0])
        judge_note(device->judge, summary->damage.text);
    if (summary->damage.text[0] && !replay->setup->scenario)
        judge_blind(device->judge, "The file ends early");
    judge_conclude(device->judge);
    json_t *result = judge_result(device->judge);
    const char *id = json_string_value(json_object_get(result, "id"));
    json_object_update_new(
        result,
        json_pack("{so so si so so so* sI}", "folder",
                  index ? json_sprintf("%s-%zu", id, index + 1) : json_string(id), "capture",
                  json_safe(replay->setup->capture), "speed", (int)replay->noted.speed, "started",
                  json_date(summary->first), "duration", json_seconds(clock_now(device->clock)),
                  "ip", device->ip_version ? json_integer(device->ip_version) : NULL,
                  "dropped_packets", (json_int_t)summary->dropped));
    return result;
}

static json_t *replay_once(const struct replay_setup *setup, bool has_gaps, struct text *remark,
                           struct err *err)
{
    static const struct capture_handlers handlers = {.message = on_message,
                                                     .incident = on_incident,
                                                     .media = on_media,
                                                     .gap = on_gap,
                                                     .note = on_note};
    struct replay *replay = NEW(struct replay);
    replay->setup = setup;
    replay->has_gaps = has_gaps;
    replay->noted.bench = *setup->bench;
    replay->noted.speed = 1;
    struct capture_summary summary = {0};
    json_t *cases = NULL;
    if (capture_read(setup->capture,
                     &(struct capture_keys){&setup->bench->subscriber.secret, setup->esp_sa},
                     &handlers, replay, &summary, err)) {
        cases = json_array();
        for (size_t i = 0; i == 0 || i < replay->device_count; i++)
            json_array_append_new(cases, conclude(replay, i, &summary));
        text_puts(remark, summary.damage.text);
    }
    if (replay->has_too_many)
        text_printf(remark, "%sonly the first %d UEs were judged", remark->size ? "; " : "",
                    MAX_DEVICES);
    for (size_t i = 0; i < replay->device_count; i++) {
        judge_free(replay->devices[i].judge);
        clock_free(replay->devices[i].clock);
    }
    json_decref(replay->noted.note);
    free(replay);
    return cases;
}

/* A file counts its dropped packets at its end, when the verdicts are already in. */
json_t *replay_capture(const struct replay_setup *setup, struct text *remark, struct err *err)
{
    json_t *cases = replay_once(setup, false, remark, err);
    if (!json_integer_value(json_object_get(json_array_get(cases, 0), "dropped_packets")))
        return cases;
    json_decref(cases);
    text_clear(remark);
    struct stat about;
    if (!string_is(setup->capture, "-") && stat(setup->capture, &about) == 0 &&
        S_ISREG(about.st_mode))
        return replay_once(setup, true, remark, err);
    fail(
        err,
        "%s: packets were dropped from this capture, so it has to be read twice; save it as a file",
        setup->capture);
    return NULL;
}
