#include "cli/screen.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { MAX_UNWRITTEN = 64 << 20 };

struct screen {
    struct text unwritten;
    size_t written;
    bool has_status, is_broken;
};

bool screen_is_terminal(void)
{
    static int known = -1;
    if (known < 0)
        known = isatty(STDOUT_FILENO) && !string_is(getenv("TERM"), "dumb");
    return known;
}

void paint(struct text *out, enum colour colour, const char *format, ...)
{
    static const char *const codes[] = {"", "2", "1", "1;31", "1;32", "1;33"};
    const char *refusal = getenv("NO_COLOR");
    const bool coloured = colour && screen_is_terminal() && !(refusal && *refusal);
    struct text raw = {0};
    va_list args;
    va_start(args, format);
    text_vprintf(&raw, format, args);
    va_end(args);
    if (coloured)
        text_printf(out, "\033[%sm", codes[colour]);
    text_printable(out, raw.data, raw.size, false);
    if (coloured)
        text_puts(out, "\033[0m");
    text_free(&raw);
}

struct screen *screen_open(void)
{
    return NEW(struct screen);
}

/* A descriptor that polls as writable takes this much without blocking. */
static size_t safe_write_size(void)
{
    return screen_is_terminal() ? 128 : PIPE_BUF;
}

static void write_out(struct screen *screen, int patience_ms)
{
    struct pollfd out = {STDOUT_FILENO, POLLOUT, 0};
    while (!screen->is_broken && screen->written < screen->unwritten.size) {
        const int ready = poll(&out, 1, patience_ms);
        if (ready == 0)
            return;
        const size_t left = screen->unwritten.size - screen->written;
        const ssize_t wrote = ready < 0
                                  ? -1
                                  : write(out.fd, screen->unwritten.data + screen->written,
                                          left < safe_write_size() ? left : safe_write_size());
        screen->is_broken = wrote < 0 && errno != EINTR && errno != EAGAIN;
        screen->written += wrote > 0 ? (size_t)wrote : 0;
    }
    screen->written = 0;
    text_clear(&screen->unwritten);
}

bool screen_flush(struct screen *screen)
{
    write_out(screen, 0);
    return !screen->is_broken;
}

static void clear_status(struct screen *screen)
{
    if (screen->has_status)
        text_puts(&screen->unwritten, "\r\033[K");
    screen->has_status = false;
}

void screen_put(struct screen *screen, struct text *text)
{
    if (!text->size)
        return;
    clear_status(screen);
    text_add(&screen->unwritten, text->data, text->size);
    text_free(text);
    write_out(screen, screen->unwritten.size > MAX_UNWRITTEN ? -1 : 0);
}

void screen_status(struct screen *screen, const char *line)
{
    struct winsize size = {0};
    if (!screen_is_terminal() || screen->unwritten.size)
        return;
    clear_status(screen);
    ioctl(STDOUT_FILENO, TIOCGWINSZ, &size);
    /* A line that wraps cannot be replaced. */
    size_t length = strnlen(line, size.ws_col > 1 ? size.ws_col - 1U : 79);
    while (length && (line[length] & 0xc0) == 0x80)
        length--;
    if (length)
        paint(&screen->unwritten, COLOUR_FAINT, "%.*s", (int)length, line);
    screen->has_status = length > 0;
    write_out(screen, 0);
}

void screen_close(struct screen *screen)
{
    if (!screen)
        return;
    clear_status(screen);
    write_out(screen, -1);
    text_free(&screen->unwritten);
    free(screen);
}
