/* `decode msd`: takes an MSD as people paste it, or from a file. */
#include "cli/commands.h"

#include "base/encoding.h"
#include "base/file.h"
#include "cli/screen.h"
#include "ecall/msd_describe.h"

#include <ctype.h>
#include <openssl/crypto.h>
#include <string.h>
#include <unistd.h>

enum { MAX_FILE_SIZE = 1 << 16 };

/* With the bytes of a no-break space, which a copy from a PDF or a web page brings along. */
static const char separators[] = " \t\r\n:,;-\"'{}[]\xC2\xA0";

static size_t prefix_length(const char *at)
{
    return (at[0] == '0' || at[0] == '\\') && tolower((unsigned char)at[1]) == 'x' ? 2 : 0;
}

static bool read_hex(const char *hex, struct text *bytes, struct err *err)
{
    struct text digits = {0};
    const char *at = hex;
    while (*(at += strspn(at, separators))) {
        const size_t prefix = prefix_length(at);
        size_t length = 0;
        for (at += prefix; isxdigit((unsigned char)at[length]) && !prefix_length(at + length);)
            length++;
        if (!length)
            break;
        /* 0x3 is a whole byte, while a line of bare digits may break anywhere. */
        text_puts(&digits, prefix && length == 1 ? "0" : "");
        text_add(&digits, at, length);
        at += length;
    }
    for (size_t i = 0; i + 1 < digits.size; i += 2)
        text_add(bytes,
                 &(uint8_t){(uint8_t)(OPENSSL_hexchar2int((unsigned char)digits.data[i]) * 16 +
                                      OPENSSL_hexchar2int((unsigned char)digits.data[i + 1]))},
                 1);
    const size_t count = digits.size;
    text_free(&digits);
    if (*at)
        return fail(err, "character %zu, at bit %zu, is no hex digit", (size_t)(at - hex) + 1,
                    count * 4);
    return count % 2 == 0 ||
           fail(err, "an odd number of hex digits, %zu: half a byte is left at bit %zu", count,
                count * 4 - 4);
}

/* No text begins with an MSD's version, which is a control character. */
static bool read_file(const char *path, struct text *bytes, struct err *err)
{
    struct text content = {0}, hex = {0};
    bool is_read = file_read(path, MAX_FILE_SIZE, &content, err);
    const bool has_version = content.size && content.data[0] >= 1 && content.data[0] < '\t';
    if (is_read && !has_version && encoding_normalise(path, text_span(&content), &hex, NULL))
        is_read = read_hex(text_string(&hex), bytes, err) || fail_within(err, "%s", path);
    else
        text_add(bytes, text_string(&content), content.size);
    text_free(&content);
    text_free(&hex);
    return is_read;
}

/* Hex that was pasted without quotes comes as many words. */
static bool read_words(const struct arguments *arguments, struct text *bytes, struct err *err)
{
    const char *first = arguments->words[0];
    if (arguments->count == 1 && (string_is(first, "-") || access(first, F_OK) == 0))
        return read_file(first, bytes, err);
    struct text hex = {0};
    for (size_t i = 0; i < arguments->count; i++)
        text_printf(&hex, "%s ", arguments->words[i]);
    const bool is_read = read_hex(text_string(&hex), bytes, err) ||
                         fail_within(err, "'%.60s' is neither a file nor hex", first);
    text_free(&hex);
    return is_read;
}

static enum status print_table(const json_t *rows, size_t ignored)
{
    struct text out = {0};
    const json_t *row;
    size_t index;
    json_array_foreach (rows, index, row)
        text_printf(&out, "%-19s %s\n", json_string_value(json_array_get(row, 0)),
                    json_string_value(json_array_get(row, 1)));
    if (ignored)
        text_printf(&out, "%-19s %zu bytes behind the stated length\n", "Ignored", ignored);
    return print_text(&out);
}

enum status command_decode_msd(const struct arguments *arguments)
{
    struct text bytes = {0};
    struct msd msd;
    struct err err;
    const bool is_decoded =
        read_words(arguments, &bytes, &err) &&
        (msd_decode(text_span(&bytes), &msd, &err) || fail_within(&err, "not an MSD"));
    const size_t size = bytes.size;
    text_free(&bytes);
    if (!is_decoded)
        return complain(STATUS_USAGE, "%s", err.text);
    json_t *described = msd_describe(&msd);
    const enum status status =
        arguments->flags[FLAG_JSON]
            ? print_json(described)
            : print_table(json_object_get(described, "fields"), size - msd.size);
    json_decref(described);
    return status;
}
