#include "sip/stream.h"

#include "sip/detect.h"
#include "sip/fields.h"

#include <string.h>

static struct frame frame_line_ends(struct span unread)
{
    const size_t compared = unread.size < 4 ? unread.size : 4;
    if (memcmp(unread.data, "\r\n\r\n", compared) == 0)
        return compared == 4 ? (struct frame){FRAME_PING, 4} : (struct frame){FRAME_PARTIAL, 0};
    const bool pair = unread.data[0] == '\r' && unread.data[1] == '\n';
    return (struct frame){FRAME_BLANK, pair ? 2 : 1};
}

static bool read_body_size(struct span head, uint64_t *size)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    size_t count = 0;
    const struct field *fields = fields_read(home, head, &count);
    const char *length = fields_find(fields, count, "Content-Length");
    const bool readable =
        fields && (!length || parse_number(length, MESSAGE_MAX_SIZE - head.size, size));
    su_home_deinit(home);
    return readable;
}

/* A whole line that begins no message is the rest of a body whose Content-Length was too small.
 * Left unread, it would wait for an empty line that need never come. */
static bool is_rest_of_body(struct span after)
{
    return after.size && after.data[0] != '\r' && after.data[0] != '\n' &&
           memchr(after.data, '\n', after.size) && !detect_sip(after);
}

struct frame stream_next_frame(struct span unread)
{
    if (!unread.size)
        return (struct frame){FRAME_PARTIAL, 0};
    if (unread.data[0] == '\r' || unread.data[0] == '\n')
        return frame_line_ends(unread);
    const size_t window = unread.size < MESSAGE_MAX_SIZE ? unread.size : MESSAGE_MAX_SIZE;
    const size_t head = fields_head_size((struct span){unread.data, window});
    if (!head)
        return (struct frame){window < MESSAGE_MAX_SIZE ? FRAME_PARTIAL : FRAME_BROKEN, 0};
    uint64_t body = 0;
    if (!read_body_size((struct span){unread.data, head}, &body))
        return (struct frame){FRAME_BROKEN, 0};
    if (head + body > unread.size)
        return (struct frame){FRAME_PARTIAL, 0};
    const size_t size = head + body;
    const bool runs_on =
        unread.size <= MESSAGE_MAX_SIZE && is_rest_of_body(span_after(unread, size));
    return (struct frame){FRAME_MESSAGE, runs_on ? unread.size : size};
}

bool stream_is_keep_alive(struct span datagram)
{
    static const uint8_t stun_cookie[] = {0x21, 0x12, 0xa4, 0x42};
    size_t blank = 0;
    while (blank < datagram.size && strchr("\r\n ", datagram.data[blank]))
        blank++;
    return blank == datagram.size ||
           (datagram.size >= 20 && memcmp(datagram.data + 4, stun_cookie, 4) == 0);
}
