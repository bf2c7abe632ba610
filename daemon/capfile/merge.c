#include "capfile/merge.h"

#include "capfile/pcap_reader.h"
#include "capfile/text_log.h"

#include <inttypes.h>
#include <sys/stat.h>

enum { MAGIC_SIZE = 4 };

struct source {
    const char *path;
    size_t order;
    usec_t start;
    struct input *input; /* NULL while it is closed */
    struct pcap_reader *pcap;
    struct text_log *log;
    struct record next;
    bool has_next;
};

/* A ring buffer may have thousands of files, so each is open only while its time lasts. */
struct merge {
    struct source *sources; /* by their start */
    size_t count;
    size_t first_open, first_waiting;
    struct source *current; /* whose record was given last */
    struct merge_outcome outcome;
    struct err refusal;
};

static void close_source(struct source *source)
{
    pcap_reader_free(source->pcap);
    text_log_free(source->log);
    input_close(source->input);
    *source = (struct source){source->path, source->order, .start = source->start};
}

static bool open_source(struct source *source, struct err *err)
{
    if (!(source->input = input_open(source->path, err)))
        return false;
    const struct span start = input_peek(source->input, MAGIC_SIZE);
    if (start.size < MAGIC_SIZE)
        fail(err, "too short for a capture");
    else if (pcap_has_magic(start))
        source->pcap = pcap_reader_new(source->input, err);
    else
        source->log = text_log_new(source->input, err);
    if (source->pcap || (source->log && !input_is_refused(source->input)))
        return true;
    if (input_problem(source->input))
        fail(err, "%s", input_problem(source->input));
    return fail_within(err, "%s", source->path);
}

static bool read_record(struct source *source, struct err *damage)
{
    source->has_next = source->pcap ? pcap_reader_next(source->pcap, &source->next, damage)
                                    : text_log_next(source->log, &source->next);
    source->next.frame.file = source->path;
    if (!source->has_next && source->log && input_problem(source->input))
        fail(damage, "%s", input_problem(source->input));
    return source->has_next;
}

static void advance(struct merge *merge, struct source *source)
{
    const uint64_t frames = source->next.frame.number;
    struct err damage;
    damage.text[0] = '\0';
    if (read_record(source, &damage))
        return;
    if (input_is_refused(source->input)) {
        fail(&merge->refusal, "%s: %s", source->path, input_problem(source->input));
    } else if (damage.text[0] && !merge->outcome.damage.text[0]) {
        merge->outcome.damage = damage;
        fail_within(&merge->outcome.damage, "after packet %" PRIu64, frames);
        if (merge->count > 1)
            fail_within(&merge->outcome.damage, "%s", source->path);
    }
    merge->outcome.dropped += source->pcap ? pcap_reader_dropped(source->pcap) : 0;
    close_source(source);
}

/* A pipe cannot be opened again, so it stays open and counts as the earliest. */
static bool find_start(struct merge *merge, struct source *source, struct err *err)
{
    struct stat about;
    if (!open_source(source, err))
        return false;
    if (merge->count == 1 || string_is(source->path, "-") || stat(source->path, &about) != 0 ||
        !S_ISREG(about.st_mode))
        return true;
    while (read_record(source, NULL) && source->next.kind != RECORD_PACKET &&
           source->next.kind != RECORD_MESSAGE)
        continue;
    source->start = source->has_next ? source->next.at : 0;
    close_source(source);
    return true;
}

static int by_start(const void *left, const void *right)
{
    const struct source *a = left, *b = right;
    if (a->start != b->start)
        return a->start < b->start ? -1 : 1;
    return a->order < b->order ? -1 : 1;
}

struct merge *merge_open(const char *const *paths, size_t count, struct err *err)
{
    struct merge *merge = NEW(struct merge);
    merge->sources = alloc_zeroed(count * sizeof *merge->sources);
    merge->count = count;
    for (size_t i = 0; i < count; i++) {
        merge->sources[i] = (struct source){.path = paths[i], .order = i};
        if (!find_start(merge, &merge->sources[i], err)) {
            merge_close(merge);
            return NULL;
        }
    }
    qsort(merge->sources, count, sizeof *merge->sources, by_start);
    return merge;
}

void merge_close(struct merge *merge)
{
    if (!merge)
        return;
    for (size_t i = 0; i < merge->count; i++)
        close_source(&merge->sources[i]);
    free(merge->sources);
    free(merge);
}

static struct source *earliest_open(struct merge *merge)
{
    struct source *earliest = NULL;
    while (merge->first_open < merge->first_waiting && !merge->sources[merge->first_open].has_next)
        merge->first_open++;
    for (size_t i = merge->first_open; i < merge->first_waiting; i++) {
        struct source *source = &merge->sources[i];
        if (source->has_next && (!earliest || source->next.at < earliest->next.at))
            earliest = source;
    }
    return earliest;
}

const struct record *merge_next(struct merge *merge)
{
    if (merge->current)
        advance(merge, merge->current);
    while (!merge->refusal.text[0]) {
        struct source *earliest = merge->current = earliest_open(merge);
        struct source *waiting = &merge->sources[merge->first_waiting];
        if (merge->first_waiting == merge->count ||
            (earliest && earliest->next.at <= waiting->start))
            return earliest ? &earliest->next : NULL;
        merge->first_waiting++;
        if (waiting->input || open_source(waiting, &merge->refusal))
            advance(merge, waiting);
    }
    return NULL;
}

bool merge_finish(const struct merge *merge, struct merge_outcome *outcome, struct err *err)
{
    *outcome = merge->outcome;
    return !merge->refusal.text[0] || fail(err, "%s", merge->refusal.text);
}
