/* Receives a run's files, and writes them with the client's own rights. */
#include "cli/client.h"

#include "base/file.h"
#include "run/request.h"

#include <openssl/evp.h>
#include <string.h>
#include <tar.h>

enum { BLOCK = 512 };

/* The ustar header of POSIX. */
struct tar_header {
    char name[100], mode[8], uid[8], gid[8], size[12], mtime[12], checksum[8], type, link[100];
    char magic[6], version[2], user[32], group[32], major[8], minor[8], prefix[155], padding[12];
};
_Static_assert(sizeof(struct tar_header) == BLOCK, "a header is one block");

struct download {
    const char *out; /* NULL for a tar stream */
    FILE *file;      /* NULL between files */
    char *path;
    uint64_t size, received;
    bool is_whole;
    struct err err;
};

static void put_octal(char *field, size_t size, uint64_t number)
{
    for (size_t at = size - 1; at--; number >>= 3)
        field[at] = (char)('0' + (number & 7));
    field[size - 1] = '\0';
}

static bool begin_tar_entry(struct download *download, const json_t *event)
{
    struct tar_header header = {.type = REGTYPE, .magic = TMAGIC, .version = {'0', '0'}};
    char *slash = strrchr(download->path, '/');
    if (download->size >> 33 || !string_copy(header.name, sizeof header.name, slash + 1) ||
        (size_t)(slash - download->path) >= sizeof header.prefix)
        return fail(&download->err, "%s does not fit in a tar stream; use --out", download->path);
    memcpy(header.prefix, download->path, (size_t)(slash - download->path));
    put_octal(header.mode, sizeof header.mode, 0644);
    put_octal(header.uid, sizeof header.uid, 0);
    put_octal(header.gid, sizeof header.gid, 0);
    put_octal(header.size, sizeof header.size, download->size);
    put_octal(header.mtime, sizeof header.mtime, field_count(event, "modified"));
    memset(header.checksum, ' ', sizeof header.checksum);
    uint64_t sum = 0;
    for (size_t i = 0; i < sizeof header; i++)
        sum += ((const uint8_t *)&header)[i];
    put_octal(header.checksum, sizeof header.checksum - 1, sum);
    download->file = stdout;
    return fwrite(&header, sizeof header, 1, stdout) == 1 || fail_errno(&download->err, "export");
}

static bool create_file(struct download *download)
{
    char *slash = strrchr(download->path, '/');
    *slash = '\0';
    const bool has_folder = folder_make(download->path, &download->err);
    *slash = '/';
    download->file = has_folder ? fopen(download->path, "we") : NULL;
    return download->file ||
           (has_folder && fail_errno(&download->err, "cannot write %s", download->path));
}

static bool end_file(struct download *download)
{
    static const char zeros[BLOCK];
    FILE *file = download->file;
    download->file = NULL;
    if (!file)
        return true;
    const size_t padding = (BLOCK - download->size % BLOCK) % BLOCK;
    if (download->out ? fclose(file) != 0 : fwrite(zeros, 1, padding, file) != padding)
        return fail_errno(&download->err, "cannot write %s", download->path);
    return download->received == download->size ||
           fail(&download->err, "%s did not arrive whole", download->path);
}

static bool begin_file(struct download *download, const json_t *event)
{
    const char *path = field_string(event, "path");
    if (!*path || strncmp(path, "../", 3) == 0 || strstr(path, "/../"))
        return fail(&download->err, "sosrigd sent a path outside the run: %s", path);
    free(download->path);
    download->path = download->out ? alloc_printf("%s/%s", download->out, path)
                                   : alloc_printf("run-%u/%s", field_count(event, "run"), path);
    download->size = (uint64_t)json_integer_value(json_object_get(event, "size"));
    download->received = 0;
    return download->out ? create_file(download) : begin_tar_entry(download, event);
}

static bool add_data(struct download *download, const char *base64)
{
    const size_t length = strlen(base64);
    uint8_t *bytes = alloc_zeroed(length);
    int size = EVP_DecodeBlock(bytes, (const uint8_t *)base64, (int)length);
    for (size_t end = length; end && base64[end - 1] == '='; end--)
        size--;
    const bool is_added = size < 0 || !download->file
                              ? fail(&download->err, "sosrigd sent damaged data")
                              : fwrite(bytes, 1, (size_t)size, download->file) == (size_t)size ||
                                    fail_errno(&download->err, "cannot write %s", download->path);
    download->received += is_added ? (uint64_t)size : 0;
    free(bytes);
    return is_added;
}

static bool end_stream(struct download *download)
{
    static const char trailer[2 * BLOCK];
    download->is_whole =
        download->out || (fwrite(trailer, sizeof trailer, 1, stdout) == 1 && fflush(stdout) == 0);
    return download->is_whole || fail_errno(&download->err, "export");
}

static bool take(struct download *download, const json_t *event)
{
    const char *kind = field_string(event, "event");
    if (string_is(kind, "file"))
        return end_file(download) && begin_file(download, event);
    if (string_is(kind, "data"))
        return add_data(download, field_string(event, "base64"));
    return !string_is(kind, "exported") || (end_file(download) && end_stream(download));
}

enum status client_export(struct client *client, unsigned run, const char *out)
{
    struct download download = {.out = out};
    enum status status = STATUS_OK;
    json_t *event = client_ask(client, request_about(OP_EXPORT, run), &download.err);
    while (client_accepts(event, &download.err, &status)) {
        const bool is_taken = take(&download, event);
        json_decref(event);
        event = is_taken && !download.is_whole ? client_receive(client, true, &download.err) : NULL;
        if (download.is_whole)
            break;
    }
    json_decref(event);
    end_file(&download);
    free(download.path);
    return status;
}
