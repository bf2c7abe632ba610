#include "capfile/input.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <unistd.h>
#define ZLIB_CONST
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

enum { CHUNK_SIZE = 1 << 17, MAGIC_SIZE = 4, GZIP_WINDOW = 16 + MAX_WBITS, ZSTD_WINDOW_LOG = 27 };

struct buffer {
    uint8_t *data;
    size_t start, end, capacity;
};

struct input {
    int fd;
    struct buffer plain, packed;
    z_stream *gzip;
    ZSTD_DCtx *zstd;
    bool is_inside_frame; /* the compressed data cannot end here */
    bool has_ended, is_refused;
    uint64_t offset, packed_total, plain_total;
    struct err problem;
};

static size_t read_some(struct input *input, struct buffer *into)
{
    ssize_t size;
    while ((size = read(input->fd, into->data + into->end, into->capacity - into->end)) < 0 &&
           errno == EINTR)
        continue;
    if (size < 0)
        fail_errno(&input->problem, "cannot be read");
    into->end += size > 0 ? (size_t)size : 0;
    return size > 0 ? (size_t)size : 0;
}

static bool run_gzip(struct input *input)
{
    z_stream *stream = input->gzip;
    struct buffer *in = &input->packed, *out = &input->plain;
    /* Archivers pad a file with zeros after its last member. */
    while (!input->is_inside_frame && in->start < in->end && !in->data[in->start])
        in->start++;
    stream->next_in = in->data + in->start;
    stream->avail_in = (uInt)(in->end - in->start);
    stream->next_out = out->data + out->end;
    stream->avail_out = (uInt)(out->capacity - out->end);
    const int status = inflate(stream, Z_NO_FLUSH);
    in->start = in->end - stream->avail_in;
    out->end = out->capacity - stream->avail_out;
    if (status != Z_BUF_ERROR)
        input->is_inside_frame = status != Z_STREAM_END;
    if (status == Z_STREAM_END)
        inflateReset(stream);
    return status == Z_OK || status == Z_STREAM_END || status == Z_BUF_ERROR ||
           fail(&input->problem, "its gzip data is damaged: %s", stream->msg ? stream->msg : "");
}

static bool run_zstd(struct input *input)
{
    ZSTD_inBuffer in = {input->packed.data, input->packed.end, input->packed.start};
    ZSTD_outBuffer out = {input->plain.data, input->plain.capacity, input->plain.end};
    const size_t status = ZSTD_decompressStream(input->zstd, &out, &in);
    if (in.pos > input->packed.start || out.pos > input->plain.end)
        input->is_inside_frame = status != 0;
    input->packed.start = in.pos;
    input->plain.end = out.pos;
    input->is_refused = ZSTD_getErrorCode(status) == ZSTD_error_frameParameter_windowTooLarge;
    if (input->is_refused)
        return fail(&input->problem, "its zstd window is over 128 MiB; decompress it first");
    return !ZSTD_isError(status) ||
           fail(&input->problem, "its zstd data is damaged: %s", ZSTD_getErrorName(status));
}

static bool is_within_limit(struct input *input)
{
    input->is_refused =
        input->plain_total > INPUT_FREE_EXPANSION + INPUT_MAX_RATIO * input->packed_total;
    return !input->is_refused ||
           fail(&input->problem,
                "its first %" PRIu64 " bytes expand to %" PRIu64 ", over %d times as many; "
                "if it really is a capture, decompress it first",
                input->packed_total, input->plain_total, INPUT_MAX_RATIO);
}

/* False when no more will come. */
static bool decompress_some(struct input *input)
{
    struct buffer *in = &input->packed;
    const size_t taken = in->start, made = input->plain.end;
    const bool is_good = input->gzip ? run_gzip(input) : run_zstd(input);
    input->packed_total += in->start - taken;
    input->plain_total += input->plain.end - made;
    if (!is_good || !is_within_limit(input))
        return false;
    if (input->plain.end > made || in->start < in->end)
        return true;
    in->start = in->end = 0;
    if (read_some(input, in))
        return true;
    if (input->is_inside_frame && !input->problem.text[0])
        fail(&input->problem, "the compressed file is cut short at byte %" PRIu64,
             input->packed_total);
    return false;
}

static void fill(struct input *input, size_t size)
{
    struct buffer *plain = &input->plain;
    if (plain->start) {
        memmove(plain->data, plain->data + plain->start, plain->end - plain->start);
        plain->end -= plain->start;
        plain->start = 0;
    }
    while (plain->end < size && !input->has_ended) {
        /* Only as the data comes: a damaged length must cost no memory. */
        if (plain->end == plain->capacity) {
            plain->capacity = plain->capacity ? 2 * plain->capacity : CHUNK_SIZE;
            plain->data = alloc_resize(plain->data, plain->capacity, 1);
        }
        input->has_ended =
            input->gzip || input->zstd ? !decompress_some(input) : !read_some(input, plain);
    }
}

static void detect_compression(struct input *input)
{
    const struct span start = input_peek(input, MAGIC_SIZE);
    if (start.size < MAGIC_SIZE)
        return;
    const bool is_skippable = start.data[0] >> 4 == 5 && !memcmp(start.data + 1, "\x2a\x4d\x18", 3);
    if (memcmp(start.data, "\x1f\x8b", 2) == 0) {
        input->gzip = NEW(z_stream);
        if (inflateInit2(input->gzip, GZIP_WINDOW) != Z_OK)
            abort();
    } else if (memcmp(start.data, "\x28\xb5\x2f\xfd", MAGIC_SIZE) == 0 || is_skippable) {
        if (!(input->zstd = ZSTD_createDCtx()))
            abort();
        ZSTD_DCtx_setParameter(input->zstd, ZSTD_d_windowLogMax, ZSTD_WINDOW_LOG);
    } else {
        return;
    }
    input->packed = input->plain;
    input->plain = (struct buffer){0};
}

struct input *input_open(const char *path, struct err *err)
{
    const int fd = string_is(path, "-") ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                        : open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0) {
        fail_errno(err, "%s", path);
        return NULL;
    }
    struct input *input = NEW(struct input);
    input->fd = fd;
    detect_compression(input);
    return input;
}

void input_close(struct input *input)
{
    if (!input)
        return;
    close(input->fd);
    if (input->gzip)
        inflateEnd(input->gzip);
    free(input->gzip);
    ZSTD_freeDCtx(input->zstd);
    free(input->plain.data);
    free(input->packed.data);
    free(input);
}

struct span input_peek(struct input *input, size_t size)
{
    const struct buffer *plain = &input->plain;
    if (plain->end - plain->start < size)
        fill(input, size);
    return (struct span){plain->data + plain->start, plain->end - plain->start};
}

void input_skip(struct input *input, size_t size)
{
    input->plain.start += size;
    input->offset += size;
}

uint64_t input_offset(const struct input *input)
{
    return input->offset;
}

const char *input_problem(const struct input *input)
{
    return input->problem.text[0] ? input->problem.text : NULL;
}

bool input_is_refused(const struct input *input)
{
    return input->is_refused;
}
