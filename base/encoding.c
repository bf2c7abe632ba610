#include "base/encoding.h"

#include <iconv.h>
#include <string.h>

#define UTF8_MARK "\xef\xbb\xbf"
enum { DOS_END_OF_FILE = 0x1a };

static bool starts_with(struct span bytes, const char *mark, size_t size)
{
    return bytes.size >= size && memcmp(bytes.data, mark, size) == 0;
}

/* NULL if the file does not say. Without a mark, the zero half of its first character does. */
static const char *wide_encoding(struct span bytes)
{
    if (starts_with(bytes, "\xff\xfe\0\0", 4))
        return "UTF-32LE";
    if (starts_with(bytes, "\0\0\xfe\xff", 4))
        return "UTF-32BE";
    if (bytes.size < 2)
        return NULL;
    if (starts_with(bytes, "\xff\xfe", 2) || (bytes.data[0] && !bytes.data[1]))
        return "UTF-16LE";
    if (starts_with(bytes, "\xfe\xff", 2) || (!bytes.data[0] && bytes.data[1]))
        return "UTF-16BE";
    return NULL;
}

/* On failure `out` holds what came before the first invalid byte. */
static bool convert(const char *encoding, struct span bytes, struct text *out)
{
    text_clear(out);
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return false;
    char *in = (char *)bytes.data;
    for (size_t before = SIZE_MAX; bytes.size && bytes.size < before;) {
        char chunk[4096], *end = chunk;
        size_t room = sizeof chunk;
        before = bytes.size;
        iconv(converter, &in, &bytes.size, &end, &room);
        text_add(out, chunk, sizeof chunk - room);
    }
    iconv_close(converter);
    return bytes.size == 0;
}

static bool is_ascii(struct span bytes)
{
    for (size_t i = 0; i < bytes.size; i++)
        if (bytes.data[i] == 0 || bytes.data[i] >= 0x80)
            return false;
    return true;
}

/* NULL, or the encoding in which the file is damaged. */
static const char *decode(struct span bytes, struct text *out)
{
    if (is_ascii(bytes)) {
        text_add(out, bytes.data, bytes.size);
        return NULL;
    }
    const char *wide = wide_encoding(bytes);
    if (wide)
        return convert(wide, bytes, out) ? NULL : wide;
    if (convert("UTF-8", bytes, out))
        return NULL;
    if (starts_with(bytes, UTF8_MARK, 3))
        return "UTF-8";
    return convert("WINDOWS-1252", bytes, out) ? NULL : "UTF-8 or Windows-1252";
}

/* The length of the line end at `at`, or 0. Two conversions in a row leave CR CR LF. */
static size_t line_end_length(const char *at)
{
    if (*at != '\r')
        return *at == '\n';
    return at[1] == '\n' ? 2 : at[1] == '\r' && at[2] == '\n' ? 3 : 1;
}

static bool copy_lines(const struct text *decoded, struct text *out, unsigned *line)
{
    const char *at = text_string(decoded), *end = at + decoded->size;
    if (end > at && end[-1] == DOS_END_OF_FILE)
        end--;
    while (at < end) {
        const size_t line_end = line_end_length(at);
        if (line_end) {
            text_puts(out, "\n");
            at += line_end;
            ++*line;
        } else if (strncmp(at, UTF8_MARK, 3) == 0) {
            at += 3;
        } else if (((uint8_t)*at < ' ' && *at != '\t') || *at == 0x7f) {
            return false;
        } else {
            text_add(out, at++, 1);
        }
    }
    return true;
}

bool encoding_normalise(const char *name, struct span bytes, struct text *out, struct err *err)
{
    struct text decoded = {0};
    unsigned line = 1;
    const char *damaged = decode(bytes, &decoded);
    const bool is_text = copy_lines(&decoded, out, &line);
    text_free(&decoded);
    if (!is_text)
        return fail(err, "%s:%u: a control character: this is not a text file", name, line);
    return !damaged || fail(err, "%s:%u: not valid %s; save it as UTF-8", name, line, damaged);
}
