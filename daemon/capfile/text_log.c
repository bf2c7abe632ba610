#include "capfile/text_log.h"

#include "base/encoding.h"
#include "capfile/log_line.h"
#include "sip/fields.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

enum { SNIFFED_SIZE = 256 };
static const usec_t day = SECOND * 24 * 3600;

struct cursor {
    struct span rest;
    uint64_t line; /* how many were taken */
};

/* What the logger added to each line of a message. */
struct decoration {
    size_t column;
    bool has_dot; /* ngrep shows CR as a dot */
};

struct text_log {
    struct text converted; /* unless the file is read as it is */
    struct cursor cursor;
    struct text message, body;
    struct logged_message logged;
    usec_t at;
};

static struct span take_line(struct cursor *cursor)
{
    cursor->line++;
    return log_take_line(&cursor->rest);
}

static struct span undecorated(struct span line, struct decoration decoration)
{
    const size_t prefix = decoration.column < line.size ? decoration.column : line.size;
    line = (struct span){line.data + prefix, line.size - prefix};
    line.size -= decoration.has_dot && line.size && line.data[line.size - 1] == '.';
    return log_trim(line);
}

/* A start line that a header follows: logs also quote one alone. The prefix may be on every line,
 * or on the first alone. */
static bool is_at_message(struct cursor cursor, size_t *first_column, struct decoration *decoration)
{
    const struct span line = take_line(&cursor), next = take_line(&cursor);
    if (!log_find_start_line(line, first_column))
        return false;
    *decoration = (struct decoration){log_is_header(next) ? 0 : *first_column,
                                      line.data[line.size - 1] == '.' && next.size &&
                                          next.data[next.size - 1] == '.'};
    if (decoration->column && !log_is_header(undecorated(next, *decoration)))
        decoration->column = 0;
    return log_is_header(undecorated(next, *decoration));
}

static bool is_between_messages(struct cursor cursor)
{
    struct decoration decoration;
    struct addr source, destination;
    size_t column;
    return !cursor.rest.size || is_at_message(cursor, &column, &decoration) ||
           log_find_addresses(take_line(&cursor), &source, &destination);
}

static void add_line(struct text *text, struct span line)
{
    text_add(text, line.data, line.size);
    text_add(text, "\r\n", 2);
}

/* A time of day alone runs on past midnight. */
static void note_line(struct text_log *log, struct span line)
{
    usec_t at;
    log_find_addresses(line, &log->logged.source, &log->logged.destination);
    if (!log_find_time(line, &at))
        return;
    if (at < day)
        at += log->at / day * day + (at + day / 2 < log->at % day ? day : 0);
    log->at = at;
    log->logged.has_time = true;
}

/* The head may lack its empty line where the paste ends, or the logger goes on at once. */
static void read_head(struct text_log *log, struct decoration decoration)
{
    while (!is_between_messages(log->cursor) && log->message.size <= MESSAGE_MAX_SIZE) {
        struct cursor after = log->cursor;
        const struct span line = undecorated(take_line(&after), decoration);
        usec_t at;
        if (!log_is_blank(line) && !log_is_header(line) &&
            (log_find_time(line, &at) || (!isalpha(line.data[0]) && !isblank(line.data[0]))))
            break;
        log->cursor = after;
        if (log_is_blank(line))
            break;
        add_line(&log->message, line);
    }
    text_puts(&log->message, "\r\n");
}

/* An export that kept every byte, so that a binary body is whole too. */
static bool read_exact_body(struct text_log *log, size_t size, const char *type)
{
    const struct span rest = log->cursor.rest;
    const bool is_binary = strcasestr(type, "3gpp.sms") || strcasestr(type, "octet-stream");
    if (size > rest.size || (!is_binary && size < 4))
        return false;
    const uint8_t *end = rest.data + size;
    const bool ends_line = size == rest.size || *end == '\r' || *end == '\n';
    const bool fits = is_binary ? ends_line && memchr(rest.data, '\0', size)
                                : strcasestr(type, "multipart") && memchr(rest.data, '\0', size) &&
                                      (!memcmp(end - 4, "--\r\n", 4) || !memcmp(end - 2, "--", 2));
    if (!fits) {
        log->logged.is_truncated = is_binary;
        return is_binary;
    }
    text_add(&log->body, rest.data, size);
    for (struct cursor body = {{rest.data, size}, 0}; body.rest.size; log->cursor.line++)
        take_line(&body);
    log->cursor.line -= end[-1] != '\n';
    log->cursor.rest = (struct span){end, rest.size - size};
    return true;
}

/* `type` names the boundary. A logger's own rule of dashes closes nothing. */
static bool closes_multipart(struct span line, const char *type)
{
    const char *boundary = strcasestr(type, "boundary=");
    if (!boundary)
        return line.size > 4 && memcmp(line.data + line.size - 2, "--", 2) == 0;
    boundary += strlen("boundary=");
    boundary += *boundary == '"';
    const size_t size = strcspn(boundary, "\";");
    return line.size >= size + 4 && memcmp(line.data + 2, boundary, size) == 0 &&
           memcmp(line.data + 2 + size, "--", 2) == 0;
}

/* Editors change line ends and people change numbers, so the body's form tells where it ends, and
 * Content-Length only where it has none. */
static void read_text_body(struct text_log *log, struct decoration decoration, size_t size,
                           const char *type)
{
    const bool is_sdp = strcasestr(type, "application/sdp");
    const bool is_multipart = strcasestr(type, "multipart/");
    const bool is_xml = !is_multipart && strcasestr(type, "xml");
    struct cursor cursor = log->cursor;
    size_t kept = 0;
    while (!is_between_messages(cursor) && log->body.size <= MESSAGE_MAX_SIZE) {
        const struct span line = undecorated(take_line(&cursor), decoration);
        const bool is_blank = log_is_blank(line);
        if (is_sdp         ? !is_blank && (line.size < 2 || line.data[1] != '=')
            : is_xml       ? kept >= size && !is_blank && !memchr(line.data, '<', line.size)
            : is_multipart ? false
                           : kept >= size)
            break;
        add_line(&log->body, line);
        if (log->body.size == size ||
            (is_multipart ? closes_multipart(line, type)
             : is_xml     ? line.size > 3 && memmem(line.data, line.size, "</", 2)
                          : !is_blank)) {
            kept = log->body.size;
            log->cursor = cursor;
        }
        if (kept == size && !is_multipart && !is_sdp && !is_xml)
            break;
    }
    log->body.size = kept == size + 2 ? size : kept;
    log->logged.is_truncated = kept < size - size / 4;
}

static void set_content_length(struct text_log *log)
{
    struct text head = {0};
    for (struct span rest = text_span(&log->message); rest.size;) {
        const struct span line = log_take_line(&rest);
        const char *name = (const char *)line.data;
        if (strncasecmp(name, "Content-Length", 14) == 0 || strncasecmp(name, "l:", 2) == 0)
            text_printf(&head, "Content-Length: %zu\r\n", log->body.size);
        else
            add_line(&head, line);
    }
    text_free(&log->message);
    log->message = head;
    log->logged.was_resized = true;
}

static void read_body(struct text_log *log, struct decoration decoration)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    size_t count = 0;
    const struct field *fields = fields_read(home, text_span(&log->message), &count);
    const char *length = fields ? fields_find(fields, count, "Content-Length") : NULL;
    const char *type = fields ? fields_find(fields, count, "Content-Type") : NULL;
    uint64_t size = 0;
    parse_number(length, MESSAGE_MAX_SIZE, &size);
    text_clear(&log->body);
    if ((size || (type && !length)) && !read_exact_body(log, size, type ? type : ""))
        read_text_body(log, decoration, size, type ? type : "");
    if (size && size != log->body.size && !log->logged.is_truncated)
        set_content_length(log);
    text_add(&log->message, text_string(&log->body), log->body.size);
    su_home_deinit(home);
}

bool text_log_next(struct text_log *log, struct record *record)
{
    struct decoration decoration;
    size_t column;
    log->logged = (struct logged_message){0};
    while (!is_at_message(log->cursor, &column, &decoration)) {
        if (!log->cursor.rest.size)
            return false;
        note_line(log, take_line(&log->cursor));
    }
    const struct span line = take_line(&log->cursor);
    const uint64_t number = log->cursor.line;
    note_line(log, (struct span){line.data, column});
    log->at += log->logged.has_time ? 0 : MILLISECOND;
    text_clear(&log->message);
    add_line(&log->message, undecorated(line, (struct decoration){column, decoration.has_dot}));
    read_head(log, decoration);
    read_body(log, decoration);
    *record = (struct record){.kind = RECORD_MESSAGE,
                              .at = log->at,
                              .bytes = text_span(&log->message),
                              .frame.number = number,
                              .logged = &log->logged};
    return true;
}

static bool is_wide(struct span start)
{
    return start.size >= 4 &&
           (!memcmp(start.data, "\xff\xfe", 2) || !memcmp(start.data, "\xfe\xff", 2) ||
            (!start.data[0] != !start.data[1] && !start.data[2] != !start.data[3]));
}

static bool read_text(struct text_log *log, struct input *input, struct err *err)
{
    static const char no_capture[] = "not a pcap or pcapng file, nor text with SIP messages";
    struct span bytes = input_peek(input, SNIFFED_SIZE);
    const bool needs_converting = is_wide(bytes);
    if (!needs_converting &&
        memchr(bytes.data, '\0', bytes.size < SNIFFED_SIZE / 4 ? bytes.size : SNIFFED_SIZE / 4))
        return fail(err, "%s", no_capture);
    bytes = input_peek(input, TEXT_LOG_MAX_SIZE);
    if (bytes.size >= TEXT_LOG_MAX_SIZE)
        return fail(err, "not a pcap or pcapng file, and a text log must be under 64 MiB");
    if (needs_converting) {
        if (!encoding_normalise("line", bytes, &log->converted, NULL))
            return fail(err, "%s", no_capture);
        bytes = text_span(&log->converted);
    } else if (bytes.size >= 3 && memcmp(bytes.data, "\xef\xbb\xbf", 3) == 0) {
        bytes = (struct span){bytes.data + 3, bytes.size - 3};
    }
    struct text cleaned = {0};
    if (log_clean(bytes, &cleaned)) {
        text_free(&log->converted);
        log->converted = cleaned;
        bytes = text_span(&log->converted);
    }
    struct decoration decoration;
    size_t column;
    log->cursor.rest = bytes;
    /* A paste may begin just below its first message's time. */
    for (struct cursor cursor = log->cursor; cursor.rest.size;)
        if (log_find_time(take_line(&cursor), &log->at))
            break;
    for (struct cursor cursor = log->cursor; cursor.rest.size; take_line(&cursor))
        if (is_at_message(cursor, &column, &decoration))
            return true;
    return fail(err, "%s", no_capture);
}

struct text_log *text_log_new(struct input *input, struct err *err)
{
    struct text_log *log = NEW(struct text_log);
    if (read_text(log, input, err))
        return log;
    text_log_free(log);
    return NULL;
}

void text_log_free(struct text_log *log)
{
    if (!log)
        return;
    text_free(&log->converted);
    text_free(&log->message);
    text_free(&log->body);
    free(log);
}
