#include "base/encoding.h"

#include <iconv.h>
#include <string.h>

#define UTF8_MARK "\xef\xbb\xbf"
enum { DOS_END_OF_FILE = 0x1a, NO_BREAK_SPACE = 0xa0, MOST_ACCENTS_IN_A_ROW = 3 };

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

/* Appends what comes before the first invalid byte, and says whether that was all. */
static bool convert(iconv_t converter, struct span bytes, struct text *out)
{
    char *in = (char *)bytes.data;
    for (size_t before = SIZE_MAX;
         (intptr_t)converter != -1 && bytes.size && bytes.size < before;) {
        char chunk[4096], *end = chunk;
        size_t room = sizeof chunk;
        before = bytes.size;
        iconv(converter, &in, &bytes.size, &end, &room);
        text_add(out, chunk, sizeof chunk - room);
    }
    return bytes.size == 0;
}

static void close_converter(iconv_t converter)
{
    if ((intptr_t)converter != -1)
        iconv_close(converter);
}

/* The bytes at the start that are all ASCII, or all not. */
static struct span first_run(struct span bytes)
{
    size_t size = 0;
    while (size < bytes.size && (bytes.data[size] < 0x80) == (bytes.data[0] < 0x80))
        size++;
    return (struct span){bytes.data, size};
}

/* Western words have few accented letters in a row; Cyrillic and Chinese ones have nothing else. */
static bool looks_western(struct span run)
{
    size_t letters = 0;
    for (size_t i = 0; i < run.size; i++)
        letters += run.data[i] != NO_BREAK_SPACE;
    return letters <= MOST_ACCENTS_IN_A_ROW;
}

/* Run by run, since a file that two editors have saved may hold both encodings. */
static bool decode_narrow(struct span bytes, struct text *out)
{
    iconv_t utf8 = iconv_open("UTF-8", "UTF-8"), western = iconv_open("UTF-8", "WINDOWS-1252");
    const bool says_utf8 = starts_with(bytes, UTF8_MARK, 3);
    struct text trial = {0};
    bool is_good = true;
    while (is_good && bytes.size) {
        const struct span run = first_run(bytes);
        text_clear(&trial);
        if (run.data[0] < 0x80 || convert(utf8, run, &trial))
            text_add(out, run.data, run.size);
        else
            is_good = !says_utf8 && looks_western(run) && convert(western, run, out);
        bytes = (struct span){bytes.data + run.size, bytes.size - run.size};
    }
    text_free(&trial);
    close_converter(utf8);
    close_converter(western);
    return is_good;
}

/* NULL, or the encoding in which the file is damaged. `out` then holds what came before. */
static const char *decode(struct span bytes, struct text *out)
{
    const char *wide = wide_encoding(bytes);
    if (wide) {
        iconv_t converter = iconv_open("UTF-8", wide);
        const bool is_good = convert(converter, bytes, out);
        close_converter(converter);
        return is_good ? NULL : wide;
    }
    /* Most files are plain ASCII, and need no converter. */
    if (bytes.size && bytes.data[0] < 0x80 && first_run(bytes).size == bytes.size) {
        text_add(out, bytes.data, bytes.size);
        return NULL;
    }
    return decode_narrow(bytes, out) ? NULL : "UTF-8 or Windows-1252";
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
