#include "capture/streams.h"

#include "base/table.h"
#include "sip/stream.h"

#include <string.h>

enum { MAX_EARLY_SEGMENTS = 256, BYTES_PER_STREAM = 8192 };

/* A segment that came before its turn. */
struct early {
    struct early *next; /* in the order of the stream */
    uint32_t sequence;
    size_t size;
    uint8_t data[];
};

enum stream_state {
    STREAM_FRAMING,
    STREAM_SEEKING, /* after a hole, for a segment that starts a message */
    STREAM_BROKEN
};

struct stream {
    struct streams *owner;
    enum stream_state state;
    uint32_t first, next; /* sequence numbers */
    uint32_t acknowledged;
    struct text unread;
    struct early *early;
    size_t early_count;
};

struct streams {
    struct table *table;
    struct streams_handlers handlers;
    void *context;       /* of the segment in hand */
    size_t held, budget; /* bytes, in all streams */
};

static bool is_after(uint32_t a, uint32_t b)
{
    return a != b && a - b < UINT32_C(1) << 31;
}

static void drop_unread(struct stream *stream)
{
    stream->owner->held -= stream->unread.size;
    text_free(&stream->unread);
}

static struct early *pop_early(struct stream *stream)
{
    struct early *first = stream->early;
    stream->early = first->next;
    stream->early_count--;
    stream->owner->held -= first->size;
    return first;
}

static void release_stream(void *value)
{
    struct stream *stream = value;
    drop_unread(stream);
    while (stream->early)
        free(pop_early(stream));
}

struct streams *streams_new(size_t limit, const struct streams_handlers *handlers)
{
    struct streams *streams = NEW(struct streams);
    streams->table = table_new(limit, sizeof(struct stream), release_stream);
    streams->handlers = *handlers;
    streams->budget = limit * BYTES_PER_STREAM;
    return streams;
}

void streams_free(struct streams *streams)
{
    if (!streams)
        return;
    table_free(streams->table);
    free(streams);
}

static void notify(const struct stream *stream, void (*handler)(void *, const struct segment *),
                   struct span data)
{
    const struct table_key *key = table_key_of(stream);
    handler(stream->owner->context, &(struct segment){.transport = TRANSPORT_TCP,
                                                      .source = key->first,
                                                      .destination = key->second,
                                                      .data = data});
}

static void cut_frames(struct stream *stream)
{
    const struct streams_handlers *handlers = &stream->owner->handlers;
    struct span rest = text_span(&stream->unread);
    for (struct frame frame; (frame = stream_next_frame(rest)).kind != FRAME_PARTIAL;) {
        if (frame.kind == FRAME_BROKEN) {
            stream->state = STREAM_BROKEN;
            notify(stream, handlers->broken, (struct span){0});
            frame.size = rest.size;
        } else if (frame.kind == FRAME_MESSAGE) {
            notify(stream, handlers->frame, (struct span){rest.data, frame.size});
        }
        rest = span_after(rest, frame.size);
    }
    if (!rest.size) {
        drop_unread(stream);
        return;
    }
    stream->owner->held -= stream->unread.size - rest.size;
    memmove(stream->unread.data, rest.data, rest.size + 1);
    stream->unread.size = rest.size;
}

/* Takes what is new in bytes that start at or before the next expected one. */
static void take(struct stream *stream, uint32_t sequence, struct span data)
{
    const uint32_t known = stream->next - sequence;
    if (known >= data.size)
        return;
    data = span_after(data, known);
    stream->next += (uint32_t)data.size;
    if (stream->state == STREAM_SEEKING && looks_like_sip(data))
        stream->state = STREAM_FRAMING;
    if (stream->state != STREAM_FRAMING)
        return;
    text_add(&stream->unread, data.data, data.size);
    stream->owner->held += data.size;
    cut_frames(stream);
}

static void keep_early(struct stream *stream, uint32_t sequence, struct span data)
{
    struct early **place = &stream->early;
    while (*place && !is_after((*place)->sequence, sequence))
        place = &(*place)->next;
    struct early *early = alloc_zeroed(sizeof *early + data.size);
    *early = (struct early){.next = *place, .sequence = sequence, .size = data.size};
    memcpy(early->data, data.data, data.size);
    *place = early;
    stream->early_count++;
    stream->owner->held += data.size;
}

/* Takes the early segments whose turn has come. A gap before one is given up once the receiver has
 * acknowledged it, since it will not be sent again. */
static void catch_up(struct stream *stream)
{
    while (stream->early) {
        const uint32_t sequence = stream->early->sequence;
        if (is_after(sequence, stream->next)) {
            if (is_after(sequence, stream->acknowledged) &&
                stream->early_count < MAX_EARLY_SEGMENTS)
                return;
            notify(stream, stream->owner->handlers.hole, (struct span){0});
            drop_unread(stream);
            stream->next = sequence;
            if (stream->state == STREAM_FRAMING)
                stream->state = STREAM_SEEKING;
        }
        struct early *early = pop_early(stream);
        take(stream, sequence, (struct span){early->data, early->size});
        free(early);
    }
}

static void note_acknowledgement(struct streams *streams, const struct segment *segment)
{
    struct stream *stream =
        table_find(streams->table, &(struct table_key){segment->destination, segment->source, 0});
    if (!stream || !(segment->flags & SEGMENT_ACK) || segment->flags & SEGMENT_RST ||
        !is_after(segment->acknowledged, stream->acknowledged))
        return;
    stream->acknowledged = segment->acknowledged;
    catch_up(stream);
    /* A FIN counts as one byte. */
    if (is_after(stream->acknowledged, stream->next + 1))
        notify(stream, streams->handlers.hole, (struct span){0});
}

static struct stream *find_or_start(struct streams *streams, const struct segment *segment,
                                    uint32_t sequence, bool expect_sip)
{
    const struct table_key key = {segment->source, segment->destination, 0};
    const bool is_syn = segment->flags & SEGMENT_SYN;
    struct stream *stream = table_find(streams->table, &key);
    if (stream && (!is_syn || stream->first == sequence))
        return stream;
    if (stream)
        table_remove(streams->table, stream);
    if (is_syn ? !expect_sip : !looks_like_sip(segment->data))
        return NULL;
    stream = table_get(streams->table, &key);
    *stream = (struct stream){.owner = streams,
                              .state = STREAM_FRAMING,
                              .first = sequence,
                              .next = sequence,
                              .acknowledged = sequence};
    return stream;
}

void streams_add(struct streams *streams, const struct segment *segment, bool expect_sip,
                 void *context)
{
    const uint32_t sequence = segment->sequence + (segment->flags & SEGMENT_SYN ? 1 : 0);
    streams->context = context;
    while (streams->held > streams->budget) {
        struct stream *oldest = table_oldest(streams->table);
        if (oldest->unread.size || oldest->early)
            notify(oldest, streams->handlers.hole, (struct span){0});
        table_remove(streams->table, oldest);
    }
    struct stream *stream = find_or_start(streams, segment, sequence, expect_sip);
    /* What this segment acknowledges came before it. */
    if (!(segment->flags & SEGMENT_SYN))
        note_acknowledgement(streams, segment);
    if (!stream || !segment->data.size || segment->flags & SEGMENT_RST)
        return;
    if (is_after(sequence, stream->next))
        keep_early(stream, sequence, segment->data);
    else
        take(stream, sequence, segment->data);
    catch_up(stream);
}
