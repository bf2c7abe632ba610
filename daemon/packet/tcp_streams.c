#include "packet/tcp_streams.h"

#include "base/table.h"
#include "sip/detect.h"

#include <string.h>

enum { MAX_EARLY_SEGMENTS = 256, BYTES_PER_STREAM = 8192, MOST_BYTES = 32 << 20 };

/* A segment that came before its turn. */
struct early {
    struct early *next; /* in the order of the stream */
    uint32_t sequence;
    size_t size;
    uint8_t data[];
};

struct stream {
    struct tcp_streams *owner;
    struct framing framing;
    uint32_t first, next; /* sequence numbers */
    uint32_t acknowledged;
    struct early *early;
    size_t early_count;
};

struct tcp_streams {
    struct table *table;
    struct framing_sink sink;
    size_t early_size, budget; /* bytes, in all streams */
};

static bool is_after(uint32_t a, uint32_t b)
{
    return a != b && a - b < UINT32_C(1) << 31;
}

static struct early *pop_early(struct stream *stream)
{
    struct early *first = stream->early;
    stream->early = first->next;
    stream->early_count--;
    stream->owner->early_size -= first->size;
    return first;
}

static void release_stream(void *value)
{
    struct stream *stream = value;
    framing_free(&stream->framing);
    while (stream->early)
        free(pop_early(stream));
}

struct tcp_streams *tcp_streams_new(size_t limit, const struct framing_handlers *handlers)
{
    struct tcp_streams *streams = NEW(struct tcp_streams);
    streams->table = table_new(limit, sizeof(struct stream), release_stream);
    streams->sink.handlers = *handlers;
    streams->budget = limit < MOST_BYTES / BYTES_PER_STREAM ? limit * BYTES_PER_STREAM : MOST_BYTES;
    return streams;
}

void tcp_streams_free(struct tcp_streams *streams)
{
    if (!streams)
        return;
    table_free(streams->table);
    free(streams);
}

/* Takes what is new in bytes that start at or before the next expected one. */
static void take(struct stream *stream, uint32_t sequence, struct span data)
{
    const uint32_t known = stream->next - sequence;
    if (known >= data.size)
        return;
    data = span_after(data, known);
    stream->next += (uint32_t)data.size;
    framing_add(&stream->framing, data);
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
    stream->owner->early_size += data.size;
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
            framing_add_hole(&stream->framing, true);
            stream->next = sequence;
        }
        struct early *early = pop_early(stream);
        take(stream, sequence, (struct span){early->data, early->size});
        free(early);
    }
}

static void note_acknowledgement(struct tcp_streams *streams, const struct segment *segment)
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
        framing_add_hole(&stream->framing, false);
}

/* Reads on past every hole, and tells of a message that stays incomplete. */
static void close_stream(struct stream *stream)
{
    while (stream->early) {
        stream->acknowledged = stream->early->sequence;
        catch_up(stream);
    }
    framing_give_up(&stream->framing);
    table_remove(stream->owner->table, stream);
}

/* `is_faulty_start` is NULL where SIP is not expected. */
static struct stream *find_or_start(struct tcp_streams *streams, const struct segment *segment,
                                    uint32_t sequence, bool (*is_faulty_start)(struct span))
{
    const struct table_key key = {segment->source, segment->destination, 0};
    const bool is_syn = segment->flags & SEGMENT_SYN;
    struct stream *stream = table_find(streams->table, &key);
    if (stream && (!is_syn || stream->first == sequence))
        return stream;
    if (stream)
        close_stream(stream);
    if (is_syn ? !is_faulty_start
               : !framing_starts_message(segment->data) &&
                     !(is_faulty_start && is_faulty_start(segment->data)))
        return NULL;
    stream = table_get(streams->table, &key);
    *stream = (struct stream){
        .owner = streams,
        .framing = {&streams->sink, .way = {TRANSPORT_TCP, segment->source, segment->destination,
                                            .sequence = sequence}},
        .first = sequence,
        .next = sequence,
        .acknowledged = sequence};
    return stream;
}

static bool add_segment(struct tcp_streams *streams, const struct segment *segment,
                        bool (*is_faulty_start)(struct span), void *context)
{
    const uint32_t sequence = segment->sequence + (segment->flags & SEGMENT_SYN ? 1 : 0);
    streams->sink.context = context;
    while (streams->early_size + streams->sink.held > streams->budget)
        close_stream(table_oldest(streams->table));
    struct stream *stream = find_or_start(streams, segment, sequence, is_faulty_start);
    /* What this segment acknowledges came before it. */
    if (!(segment->flags & SEGMENT_SYN))
        note_acknowledgement(streams, segment);
    if (!stream || segment->flags & SEGMENT_RST)
        return stream || !segment->data.size;
    if (segment->data.size && is_after(sequence, stream->next))
        keep_early(stream, sequence, segment->data);
    else if (segment->data.size)
        take(stream, sequence, segment->data);
    catch_up(stream);
    if (segment->flags & SEGMENT_FIN && sequence + (uint32_t)segment->data.size == stream->next)
        framing_close(&stream->framing);
    return stream->framing.state == FRAMING_MESSAGES || !segment->data.size;
}

/* Headers alone start no stream here, as a capture may begin inside a message. */
bool tcp_streams_add(struct tcp_streams *streams, const struct segment *segment, bool expect_sip,
                     void *context)
{
    return add_segment(streams, segment, expect_sip ? detect_request_line : NULL, context);
}

bool tcp_streams_append(struct tcp_streams *streams, const struct segment *segment, void *context)
{
    const struct table_key key = {segment->source, segment->destination, 0};
    struct stream *stream = table_find(streams->table, &key);
    struct segment numbered = *segment;
    streams->sink.context = context;
    if (stream && detect_start_line(segment->data))
        close_stream(stream);
    else if (stream)
        numbered.sequence = stream->next;
    return add_segment(streams, &numbered, detect_sip, context);
}

void tcp_streams_finish(struct tcp_streams *streams, void *context)
{
    streams->sink.context = context;
    for (struct stream *oldest; (oldest = table_oldest(streams->table));)
        close_stream(oldest);
}
