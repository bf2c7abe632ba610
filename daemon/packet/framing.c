#include "packet/framing.h"

#include "packet/pdu.h"
#include "sip/detect.h"
#include "sip/stream.h"

#include <string.h>

enum { HEP_HEADER_SIZE = 6 };

static void notify(const struct framing *framing, void (*handler)(void *, const struct segment *),
                   struct span data)
{
    struct segment way = framing->way;
    way.data = data;
    handler(framing->sink->context, &way);
}

void framing_free(struct framing *framing)
{
    framing->sink->held -= framing->unread.size;
    text_free(&framing->unread);
}

bool framing_starts_message(struct span data)
{
    return detect_start_line(data) || hep_size(data);
}

static struct frame next_frame(struct framing *framing, struct span rest)
{
    const size_t size = hep_size(rest);
    framing->is_hep |= size != 0;
    if (!framing->is_hep)
        return stream_next_frame(rest);
    if (rest.size < HEP_HEADER_SIZE || rest.size < size)
        return (struct frame){FRAME_PARTIAL, 0};
    return (struct frame){size ? FRAME_MESSAGE : FRAME_BROKEN, size};
}

static bool has_content(const struct text *unread)
{
    return strspn(text_string(unread), "\r\n") < unread->size;
}

static void begin_partial(struct framing *framing)
{
    const struct span unread = text_span(&framing->unread);
    if (framing->is_partial || !framing->sink->handlers.partial || framing->is_hep ||
        !has_content(&framing->unread) || !(framing->follows_message || detect_sip(unread)))
        return;
    framing->is_partial = true;
    notify(framing, framing->sink->handlers.partial, unread);
}

static void end_partial(struct framing *framing)
{
    if (framing->is_partial)
        notify(framing, framing->sink->handlers.partial, (struct span){0});
    framing->is_partial = false;
}

static void check_boundary(struct framing *framing, struct span rest)
{
    if (!framing->follows_message || !framing->sink->handlers.excess || detect_possible_start(rest))
        return;
    framing->follows_message = false;
    end_partial(framing);
    notify(framing, framing->sink->handlers.excess, rest);
}

/* Gives what is left. */
static struct span cut_frames(struct framing *framing, struct span rest)
{
    const struct framing_handlers *handlers = &framing->sink->handlers;
    check_boundary(framing, rest);
    for (struct frame frame; (frame = next_frame(framing, rest)).kind != FRAME_PARTIAL;) {
        const struct span cut = {rest.data, frame.size};
        end_partial(framing);
        if (frame.kind == FRAME_BROKEN) {
            framing->state = FRAMING_BROKEN;
            notify(framing, framing->is_hep ? handlers->hole : handlers->broken, rest);
            return (struct span){0};
        }
        rest = span_after(rest, frame.size);
        if (frame.kind != FRAME_MESSAGE)
            continue;
        notify(framing, framing->is_hep ? handlers->hep : handlers->message, cut);
        framing->follows_message = !framing->is_hep && detect_sip(cut);
        check_boundary(framing, rest);
    }
    return rest;
}

void framing_add(struct framing *framing, struct span data)
{
    struct text *unread = &framing->unread;
    if (framing->state == FRAMING_SEEKING && framing_starts_message(data))
        framing->state = FRAMING_MESSAGES;
    if (framing->state != FRAMING_MESSAGES)
        return;
    text_add(unread, data.data, data.size);
    framing->sink->held += data.size;
    const struct span rest = cut_frames(framing, text_span(unread));
    if (!rest.size) {
        framing_free(framing);
        return;
    }
    framing->sink->held -= unread->size - rest.size;
    memmove(unread->data, rest.data, rest.size + 1);
    unread->size = rest.size;
    begin_partial(framing);
}

/* The hole may hide the end of the message in hand, and is no fault of the sender's. */
void framing_add_hole(struct framing *framing, bool goes_on)
{
    end_partial(framing);
    notify(framing, framing->sink->handlers.hole, (struct span){0});
    if (!goes_on)
        return;
    framing_free(framing);
    framing->follows_message = false;
    if (framing->state == FRAMING_MESSAGES)
        framing->state = FRAMING_SEEKING;
}

void framing_close(struct framing *framing)
{
    if (!framing->is_partial)
        return;
    end_partial(framing);
    notify(framing, framing->sink->handlers.cut_short, text_span(&framing->unread));
    framing_free(framing);
}

void framing_give_up(const struct framing *framing)
{
    if (has_content(&framing->unread))
        notify(framing, framing->sink->handlers.hole, (struct span){0});
}
