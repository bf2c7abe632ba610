#include "run/replay.h"

#include "capture/ue_signalling.h"
#include "report/report_fields.h"
#include "report/report_values.h"
#include "run/case_fit.h"
#include "run/media_batch.h"
#include "run/survey.h"

#include <sys/stat.h>

/* Keeps damaged time stamps from overflowing. */
static const usec_t longest_capture = SECOND * 3600 * 24 * 365;

struct device {
    struct replay_judge *judge;
    struct media_batch media;
    struct case_fit *fit; /* may be NULL */
};

/* One pass over the files. */
struct replay {
    const struct replay_setup *setup;
    bool is_judging, has_gaps, lacks_times;
    const struct survey *earlier; /* of a pass before, or NULL */
    struct noted_bench noted;
    bool has_origin;
    usec_t origin; /* the real time at which the scenario time was `noted.at` */
    struct device *devices;
    size_t device_count, judge_count;
    struct survey *survey;
    struct ue_signalling *signalling;
    struct addr tunnel_end; /* of the message in hand, if it has a TEID */
    usec_t latest;          /* the real time of the packet in hand */
    struct capture_summary summary;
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

static bool is_wanted(const struct replay_setup *setup, const struct survey *survey, size_t index)
{
    return !setup->ue ||
           (index < survey_count(survey) && ue_matches(survey_ue(survey, index), setup->ue));
}

static struct replay_judge_setup judge_setup_of(const struct replay *replay)
{
    /* Which UE is wanted may not be known yet. */
    const bool is_one_of_many =
        replay->judge_count >= REPLAY_DETAILED_UES && (!replay->setup->ue || replay->earlier);
    return (struct replay_judge_setup){.scenario = replay->setup->scenario,
                                       .bench = &replay->noted.bench,
                                       .speed = replay->noted.speed,
                                       .is_own = is_own(replay),
                                       .has_gaps = replay->has_gaps,
                                       .lacks_times = replay->lacks_times,
                                       .is_brief = is_one_of_many};
}

/* Its judge is NULL if the UE is not wanted. */
static struct device *open_device(struct replay *replay, size_t index, usec_t at)
{
    const bool is_new = index >= replay->device_count;
    if (is_new)
        replay->devices = alloc_resize(replay->devices, index + 1, sizeof *replay->devices);
    while (replay->device_count <= index)
        replay->devices[replay->device_count++] = (struct device){0};
    struct device *device = &replay->devices[index];
    if (device->judge || (replay->earlier && !is_wanted(replay->setup, replay->earlier, index)))
        return device;
    const struct replay_judge_setup setup = judge_setup_of(replay);
    device->judge = replay_judge_new(&setup, at);
    device->fit = replay->setup->candidate_count && !setup.is_brief ? case_fit_new() : NULL;
    replay->judge_count++;
    return device;
}

static void observe(struct replay *replay, unsigned index, struct observation observation)
{
    index = is_own(replay) ? 0 : index;
    observation.at = scenario_time(replay, observation.at);
    const bool is_known = index < replay->device_count &&
                          (replay->devices[index].judge || observation.kind == OBSERVED_MEDIA);
    struct device *device =
        is_known ? &replay->devices[index] : open_device(replay, index, observation.at);
    if (device->judge && observation.kind == OBSERVED_MEDIA) {
        media_batch_add(&device->media, device->judge, observation.at, observation.media);
    } else if (device->judge) {
        media_batch_flush(&device->media, device->judge);
        replay_judge_observe(device->judge, &observation);
    }
    if (device->fit)
        case_fit_add(device->fit, &observation);
}

static void on_signalling(void *context, unsigned index, const struct observed_signalling *seen)
{
    struct replay *replay = context;
    struct observed_signalling timed = *seen;
    timed.at = scenario_time(replay, seen->at);
    observe(replay, index,
            (struct observation){OBSERVED_SIGNALLING, replay->latest, .signalling = &timed});
}

static void on_sctp(void *context, const struct sctp_packet *packet)
{
    struct replay *replay = context;
    scenario_time(replay, replay->latest = packet->at);
    ue_signalling_add_sctp(replay->signalling, packet);
}

static void on_tunnel(void *context, unsigned index, bool from_ue, uint32_t teid,
                      const struct addr *endpoint)
{
    (void)index, (void)from_ue, (void)teid;
    ((struct replay *)context)->tunnel_end = *endpoint;
}

static void on_message(void *context, unsigned index, const struct observed_message *seen)
{
    struct replay *replay = context;
    replay->latest = seen->at;
    replay->lacks_times = seen->unseen & ASPECT_BIT(ASPECT_TIME);
    ue_signalling_add_message(replay->signalling, is_own(replay) ? 0 : index, seen,
                              &replay->tunnel_end);
    observe(replay, index, (struct observation){OBSERVED_MESSAGE, seen->at, .message = seen});
}

static void on_incident(void *replay, unsigned index, const struct incident *incident)
{
    observe(replay, index,
            (struct observation){OBSERVED_INCIDENT, incident->at, .incident = incident});
}

static void on_partial(void *replay, unsigned index, const struct observed_partial *partial)
{
    observe(replay, index, (struct observation){OBSERVED_PARTIAL, partial->at, .partial = partial});
}

static void on_media(void *replay, unsigned index, const struct observed_media *media)
{
    observe(replay, index, (struct observation){OBSERVED_MEDIA, media->at, .media = media});
}

static void on_gap(void *replay, unsigned index, usec_t at, const char *why)
{
    observe(replay, index, (struct observation){OBSERVED_GAP, at, .text = why});
}

static void on_note(void *context, usec_t at, const char *line)
{
    struct replay *replay = context;
    enum note_kind kind;
    json_t *note = note_read(line, &kind);
    if (!note)
        return;
    if (kind == NOTE_SETTINGS && !replay->device_count &&
        note_read_settings(note, &replay->noted)) {
        const struct subscriber *subscriber = &replay->noted.bench.subscriber;
        open_device(replay, 0, scenario_time(replay, at));
        ue_signalling_name(replay->signalling, 0, subscriber->imsi, subscriber->imei);
    } else if (is_own(replay)) {
        observe(replay, 0,
                (struct observation){OBSERVED_NOTE, at, .text = field_string(note, "text"),
                                     .note = kind});
    }
    json_decref(note);
}

static void on_ue(void *replay, unsigned index, const struct ue *ue)
{
    (void)index;
    survey_add_ue(((struct replay *)replay)->survey, ue);
}

static void on_unread(void *replay, const struct unread *unread)
{
    survey_add_unread(((struct replay *)replay)->survey, unread);
}

static void close_device(struct device *device)
{
    media_batch_flush(&device->media, NULL);
    replay_judge_free(device->judge);
    case_fit_free(device->fit);
    *device = (struct device){0};
}

static void replay_free(struct replay *replay)
{
    if (!replay)
        return;
    for (size_t i = 0; i < replay->device_count; i++)
        close_device(&replay->devices[i]);
    free(replay->devices);
    survey_free(replay->survey);
    ue_signalling_free(replay->signalling);
    json_decref(replay->noted.note);
    free(replay);
}

static bool has_wanted_ue(const struct replay *replay, struct err *err)
{
    for (size_t i = 0; i < survey_count(replay->survey); i++)
        if (is_wanted(replay->setup, replay->survey, i))
            return true;
    return !replay->setup->ue ||
           fail(err, "no UE in the capture is '%s'; --list shows the %zu that it has",
                replay->setup->ue, survey_count(replay->survey));
}

/* `earlier` may be NULL. */
static struct replay *read_files(const struct replay_setup *setup, bool is_judging,
                                 const struct replay *earlier, struct err *err)
{
    static const struct capture_handlers surveying = {.ue = on_ue, .unread = on_unread};
    static const struct capture_handlers judging = {.message = on_message,
                                                    .incident = on_incident,
                                                    .partial = on_partial,
                                                    .media = on_media,
                                                    .gap = on_gap,
                                                    .note = on_note,
                                                    .sctp = on_sctp,
                                                    .tunnel = on_tunnel,
                                                    .ue = on_ue,
                                                    .unread = on_unread};
    struct replay *replay = NEW(struct replay);
    struct capture_files files = {setup->captures, setup->capture_count,
                                  .keys = {&setup->bench->subscriber.secret, setup->esp_sa}};
    addr_parse(setup->ue, &files.ue);
    replay->setup = setup;
    replay->is_judging = is_judging;
    replay->has_gaps = earlier && earlier->summary.dropped;
    replay->earlier = earlier ? earlier->survey : NULL;
    replay->noted.bench = *setup->bench;
    replay->noted.speed = 1;
    replay->survey = survey_new();
    replay->signalling = ue_signalling_new(&setup->bench->subscriber, on_signalling, replay);
    if (replay->has_gaps)
        ue_signalling_lose(replay->signalling);
    if (capture_read_files(&files, is_judging ? &judging : &surveying, replay, &replay->summary,
                           err) &&
        has_wanted_ue(replay, err)) {
        ue_signalling_finish(replay->signalling);
        return replay;
    }
    replay_free(replay);
    return NULL;
}

static json_t *conclude_device(struct replay *replay, size_t index, size_t ordinal)
{
    const struct replay_setup *setup = replay->setup;
    const struct capture_summary *summary = &replay->summary;
    const usec_t end = scenario_time(replay, summary->last);
    struct device *device = open_device(replay, index, end);
    media_batch_flush(&device->media, device->judge);
    json_t *result = replay_judge_conclude(device->judge, end, summary->damage.text);
    const char *id = field_string(result, "id");
    json_t *fits = device->fit && (setup->ue || survey_count(replay->survey) <= REPLAY_DETAILED_UES)
                       ? case_fit_result(device->fit, judge_setup_of(replay), setup->candidates,
                                         setup->candidate_count, end)
                       : NULL;
    json_object_update_new(
        result,
        json_pack("{so so so sI so*}", "folder",
                  ordinal ? json_sprintf("%s-%zu", id, index + 1) : json_string(id), "capture",
                  json_safe(setup->captures[0]), "started", json_date(summary->first),
                  "dropped_packets", (json_int_t)summary->dropped, "fits", fits));
    survey_annotate(replay->survey, summary, index, is_own(replay), result);
    close_device(device);
    return result;
}

/* Frees the replay. */
static json_t *conclude(struct replay *replay)
{
    const struct capture_summary *summary = &replay->summary;
    const size_t count = survey_count(replay->survey);
    json_t *rows = json_array();
    uint64_t judged = 0;
    for (size_t i = 0; i < count || (i == 0 && replay->is_judging); i++) {
        if (!is_wanted(replay->setup, replay->survey, i))
            continue;
        judged += replay->is_judging && i < count ? survey_ue(replay->survey, i)->messages : 0;
        json_array_append_new(rows, replay->is_judging
                                        ? conclude_device(replay, i, json_array_size(rows))
                                        : survey_describe(replay->survey, i));
    }
    struct text remark = {0};
    text_puts(&remark, summary->damage.text);
    text_separate(&remark, *summary->keys_remark.text ? "; " : "");
    text_puts(&remark, summary->keys_remark.text);
    json_t *outcome = json_pack("{so so so*}", replay->is_judging ? "cases" : "ues", rows,
                                "coverage", survey_coverage(replay->survey, summary, judged),
                                "remark", remark.size ? json_printable(remark.data) : NULL);
    text_free(&remark);
    replay_free(replay);
    return outcome;
}

json_t *replay_list(const struct replay_setup *setup, struct err *err)
{
    struct replay *replay = read_files(setup, false, NULL, err);
    return replay ? conclude(replay) : NULL;
}

static bool is_regular(const char *path)
{
    struct stat about;
    return !string_is(path, "-") && stat(path, &about) == 0 && S_ISREG(about.st_mode);
}

/* NULL if all can be read twice. */
static const char *find_pipe(const struct replay_setup *setup)
{
    for (size_t i = 0; i < setup->capture_count; i++)
        if (!is_regular(setup->captures[i]))
            return setup->captures[i];
    return !setup->esp_sa || is_regular(setup->esp_sa) ? NULL : setup->esp_sa;
}

/* Who a UE is shows only by the end, so a first pass spares judging all the others. And a file
 * counts its dropped packets at its end, when the verdicts are already in. */
json_t *replay_capture(const struct replay_setup *setup, struct err *err)
{
    const char *pipe = find_pipe(setup);
    struct replay *first = read_files(setup, !setup->ue || pipe, NULL, err);
    if (!first || (first->is_judging && !first->summary.dropped))
        return first ? conclude(first) : NULL;
    for (size_t i = 0; i < first->device_count; i++)
        close_device(&first->devices[i]);
    struct replay *second = pipe ? NULL : read_files(setup, true, first, err);
    if (pipe)
        fail(err,
             "%s: packets were dropped from this capture, so it has to be read twice; save it as "
             "a file",
             pipe);
    json_t *outcome = second ? conclude(second) : NULL;
    replay_free(first);
    return outcome;
}
