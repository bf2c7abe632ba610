#include "packet/tcp_streams.h"

#include "base/table.h"
#include "packet/pdu.h"
#include "sip/detect.h"
#include "sip/stream.h"

#include <string.h>

enum {
    MAX_EARLY_SEGMENTS = 256,
    BYTES_PER_STREAM = 8192,
    MOST_BYTES = 32 << 20,
    HEP_HEADER_SIZE = 6
};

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
    struct tcp_streams *owner;
    enum stream_state state;
    bool is_hep;
    bool follows_message; /* what is unread does, with no more than line ends between */
    bool is_partial;      /* the handler was told so */
    uint32_t first, next; /* sequence numbers */
    uint32_t acknowledged;
    struct text unread;
    struct early *early;
    size_t early_count;
};

struct tcp_streams {
    struct table *table;
    struct tcp_streams_handlers handlers;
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

struct tcp_streams *tcp_streams_new(size_t limit, const struct tcp_streams_handlers *handlers)
{
    struct tcp_streams *streams = NEW(struct tcp_streams);
    streams->table = table_new(limit, sizeof(struct stream), release_stream);
    streams->handlers = *handlers;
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

static void notify(const struct stream *stream, void (*handler)(void *, const struct segment *),
                   struct span data)
{
    const struct table_key *key = table_key_of(stream);
    handler(stream->owner->context, &(struct segment){.transport = TRANSPORT_TCP,
                                                      .source = key->first,
                                                      .destination = key->second,
                                                      .data = data,
                                                      .sequence = stream->first});
}

static bool starts_message(struct span data)
{
    return detect_start_line(data) || hep_size(data);
}

static struct frame next_frame(struct stream *stream, struct span rest)
{
    const size_t size = hep_size(rest);
    stream->is_hep |= size != 0;
    if (!stream->is_hep)
        return stream_next_frame(rest);
    if (rest.size < HEP_HEADER_SIZE || rest.size < size)
        return (struct frame){FRAME_PARTIAL, 0};
    return (struct frame){size ? FRAME_MESSAGE : FRAME_BROKEN, size};
}

static bool has_content(const struct text *unread)
{
    return strspn(text_string(unread), "\r\n") < unread->size;
}

static void end_partial(struct stream *stream)
{
    if (stream->is_partial)
        notify(stream, stream->owner->handlers.partial, (struct span){0});
    stream->is_partial = false;
}

static void begin_partial(struct stream *stream)
{
    const struct span unread = text_span(&stream->unread);
    if (stream->is_partial || !stream->owner->handlers.partial || stream->is_hep ||
        !has_content(&stream->unread) || !(stream->follows_message || detect_sip(unread)))
        return;
    stream->is_partial = true;
    notify(stream, stream->owner->handlers.partial, unread);
}

/* The hole may hide the end of the message in hand, and is itself no fault of the sender's. */
static void report_hole(struct stream *stream)
{
    end_partial(stream);
    notify(stream, stream->owner->handlers.hole, (struct span){0});
}

static void check_boundary(struct stream *stream, struct span rest)
{
    if (!stream->follows_message || !stream->owner->handlers.excess || detect_possible_start(rest))
        return;
    stream->follows_message = false;
    end_partial(stream);
    notify(stream, stream->owner->handlers.excess, rest);
}

static void cut_frames(struct stream *stream)
{
    const struct tcp_streams_handlers *handlers = &stream->owner->handlers;
    struct span rest = text_span(&stream->unread);
    check_boundary(stream, rest);
    for (struct frame frame; (frame = next_frame(stream, rest)).kind != FRAME_PARTIAL;) {
        end_partial(stream);
        if (frame.kind == FRAME_BROKEN) {
            stream->follows_message = false;
            stream->state = STREAM_BROKEN;
            notify(stream, stream->is_hep ? handlers->hole : handlers->broken, rest);
            frame.size = rest.size;
        } else if (frame.kind == FRAME_MESSAGE) {
            notify(stream, stream->is_hep ? handlers->hep : handlers->message,
                   (struct span){rest.data, frame.size});
            stream->follows_message =
                !stream->is_hep && detect_sip((struct span){rest.data, frame.size});
        }
        rest = span_after(rest, frame.size);
        if (frame.kind == FRAME_MESSAGE)
            check_boundary(stream, rest);
    }
    if (!rest.size) {
        drop_unread(stream);
        return;
    }
    stream->owner->held -= stream->unread.size - rest.size;
    memmove(stream->unread.data, rest.data, rest.size + 1);
    stream->unread.size = rest.size;
    begin_partial(stream);
}

/* Takes what is new in bytes that start at or before the next expected one. */
static void take(struct stream *stream, uint32_t sequence, struct span data)
{
    const uint32_t known = stream->next - sequence;
    if (known >= data.size)
        return;
    data = span_after(data, known);
    stream->next += (uint32_t)data.size;
    if (stream->state == STREAM_SEEKING && starts_message(data))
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
            report_hole(stream);
            drop_unread(stream);
            stream->follows_message = false;
            stream->next = sequence;
            if (stream->state == STREAM_FRAMING)
                stream->state = STREAM_SEEKING;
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
        report_hole(stream);
}

/* Reads on past every hole, and tells of a message that stays incomplete. */
static void close_stream(struct stream *stream)
{
    while (stream->early) {
        stream->acknowledged = stream->early->sequence;
        catch_up(stream);
    }
    if (has_content(&stream->unread))
        notify(stream, stream->owner->handlers.hole, (struct span){0});
    table_remove(stream->owner->table, stream);
}

/* A FIN in its turn shows that nothing was lost, and that nothing more will come. */
static void note_end(struct stream *stream, uint32_t sequence)
{
    if (!stream->is_partial || sequence != stream->next)
        return;
    end_partial(stream);
    notify(stream, stream->owner->handlers.cut_short, text_span(&stream->unread));
    drop_unread(stream);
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
               : !starts_message(segment->data) &&
                     !(is_faulty_start && is_faulty_start(segment->data)))
        return NULL;
    stream = table_get(streams->table, &key);
    *stream = (struct stream){.owner = streams,
                              .state = STREAM_FRAMING,
                              .first = sequence,
                              .next = sequence,
                              .acknowledged = sequence};
    return stream;
}

static bool add_segment(struct tcp_streams *streams, const struct segment *segment,
                        bool (*is_faulty_start)(struct span), void *context)
{
    const uint32_t sequence = segment->sequence + (segment->flags & SEGMENT_SYN ? 1 : 0);
    streams->context = context;
    while (streams->held > streams->budget)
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
    if (segment->flags & SEGMENT_FIN)
        note_end(stream, sequence + (uint32_t)segment->data.size);
    return stream->state == STREAM_FRAMING || !segment->data.size;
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
    streams->context = context;
    if (stream && detect_start_line(segment->data))
        close_stream(stream);
    else if (stream)
        numbered.sequence = stream->next;
    return add_segment(streams, &numbered, detect_sip, context);
}

void tcp_streams_finish(struct tcp_streams *streams, void *context)
{
    streams->context = context;
    for (struct stream *oldest; (oldest = table_oldest(streams->table));)
        close_stream(oldest);
}
