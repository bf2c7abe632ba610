#include "sip/detect.h"

#include "sip/fields.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum { LONGEST_METHOD = 16, LONGEST_QUOTE = 100 };
enum { SIGCOMP_PREFIX = 0xf8 }; /* RFC 3320 7 */

static bool starts_with(struct span bytes, const char *prefix)
{
    const size_t length = strlen(prefix);
    return bytes.size >= length && strncasecmp((const char *)bytes.data, prefix, length) == 0;
}

static struct span skip_line_ends(struct span bytes)
{
    while (bytes.size && (bytes.data[0] == '\r' || bytes.data[0] == '\n'))
        bytes = span_after(bytes, 1);
    return bytes;
}

static struct span first_line(struct span bytes)
{
    size_t size = 0;
    while (size < bytes.size && bytes.data[size] != '\r' && bytes.data[size] != '\n')
        size++;
    return (struct span){bytes.data, size};
}

static struct span after_method(struct span bytes)
{
    size_t size = 0;
    while (size < bytes.size && size < LONGEST_METHOD && bytes.data[size] >= 'A' &&
           bytes.data[size] <= 'Z')
        size++;
    return span_after(bytes, size);
}

bool detect_start_line(struct span bytes)
{
    bytes = skip_line_ends(bytes);
    const struct span rest = after_method(bytes);
    return rest.size < bytes.size && (starts_with(bytes, "SIP/2.0 ") ||
                                      starts_with(rest, " sip:") || starts_with(rest, " sips:") ||
                                      starts_with(rest, " tel:") || starts_with(rest, " urn:"));
}

static bool is_text(struct span line)
{
    for (size_t i = 0; i < line.size; i++)
        if (line.data[i] < ' ' && line.data[i] != '\t')
            return false;
    return true;
}

/* HTTP has Via and RTSP has CSeq, so it takes two. */
static bool has_sip_headers(struct span bytes)
{
    static const char *const starts[] = {"Via: SIP/", "v: SIP/",
                                         "Call-ID:", "CSeq:", "Max-Forwards:"};
    unsigned found = 0;
    for (; bytes.size; bytes = skip_line_ends(span_after(bytes, first_line(bytes).size)))
        for (size_t i = 0; i < COUNT(starts); i++)
            found |= (unsigned)starts_with(bytes, starts[i]) << i;
    return __builtin_popcount(found) >= 2;
}

bool detect_sip(struct span bytes)
{
    bytes = skip_line_ends(bytes);
    const struct span line = first_line(bytes);
    return detect_start_line(bytes) ||
           (line.size && is_text(line) && memmem(line.data, line.size, "SIP/2.0", 7)) ||
           has_sip_headers(bytes);
}

static bool is_token_character(uint8_t byte)
{
    return isalnum(byte) || (byte && strchr("-.!%*_+`'~", byte));
}

static size_t token_size(struct span bytes)
{
    size_t size = 0;
    while (size < bytes.size && is_token_character(bytes.data[size]))
        size++;
    return size;
}

bool detect_request_line(struct span bytes)
{
    const struct span line = first_line(skip_line_ends(bytes));
    const struct span rest = span_after(line, token_size(line));
    return rest.size < line.size && starts_with(rest, " ") &&
           memmem(rest.data + 1, rest.size - 1, " SIP/", 5);
}

bool detect_possible_start(struct span bytes)
{
    bytes = skip_line_ends(bytes);
    if (!bytes.size || bytes.data[0] >= SIGCOMP_PREFIX)
        return true;
    if (first_line(bytes).size < bytes.size)
        return detect_sip(bytes);
    const size_t size = token_size(bytes);
    return isalpha(bytes.data[0]) &&
           (size == bytes.size || bytes.data[size] == ' ' || starts_with(bytes, "SIP/"));
}

static bool announces_too_much(struct span head)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    size_t count = 0;
    uint64_t length = 0;
    const struct field *fields = fields_read(home, head, &count);
    const char *value = fields ? fields_find(fields, count, "Content-Length") : NULL;
    const bool is_over = !fields || (value && parse_number(value, UINT32_MAX, &length) &&
                                     head.size + length > MESSAGE_MAX_SIZE);
    su_home_deinit(home);
    return is_over;
}

bool detect_over_limit(struct span bytes)
{
    bytes = skip_line_ends(bytes);
    if (!bytes.size)
        return false;
    const size_t head = fields_head_size(bytes);
    const struct span lines = {bytes.data, head ? head : bytes.size};
    return lines.size >= MESSAGE_MAX_SIZE || announces_too_much(lines);
}

void detect_quote(struct span bytes, struct text *out)
{
    const struct span line = first_line(skip_line_ends(bytes));
    text_printable(out, line.data, line.size < LONGEST_QUOTE ? line.size : LONGEST_QUOTE, false);
}

void detect_incident(struct span bytes, struct incident *incident)
{
    const bool is_sip = detect_sip(bytes);
    incident->kind = is_sip && !detect_over_limit(bytes) ? INCIDENT_MALFORMED : INCIDENT_JUNK;
    if (incident->kind == INCIDENT_JUNK) {
        string_copy(incident->text, sizeof incident->text,
                    is_sip ? "a message of more than 65,535 bytes or 512 lines"
                           : "no SIP request or status line");
        return;
    }
    struct text quote = {0};
    detect_quote(bytes, &quote);
    snprintf(incident->text, sizeof incident->text,
             "a message whose start line or Content-Length cannot be parsed: \"%s\"",
             text_string(&quote));
    text_free(&quote);
}
