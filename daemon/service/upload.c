#include "service/upload.h"

#include "run/status.h"

#include <errno.h>
#include <fcntl.h>
#include <fts.h>
#include <openssl/evp.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { PIECE = 48 * 1024 };

struct upload {
    char *folder;
    unsigned run;
    FTS *walk;
    int file; /* -1 between files */
    size_t left;
};

static int by_name(const FTSENT **a, const FTSENT **b)
{
    return strverscmp((*a)->fts_name, (*b)->fts_name);
}

struct upload *upload_open(const char *folder, unsigned run)
{
    struct upload *upload = NEW(struct upload);
    *upload = (struct upload){.folder = alloc_string(folder), .run = run, .file = -1};
    upload->walk = fts_open((char *[]){upload->folder, NULL}, FTS_PHYSICAL | FTS_NOCHDIR, by_name);
    return upload;
}

static void close_file(struct upload *upload)
{
    if (upload->file >= 0)
        close(upload->file);
    upload->file = -1;
}

void upload_free(struct upload *upload)
{
    if (!upload)
        return;
    close_file(upload);
    if (upload->walk)
        fts_close(upload->walk);
    free(upload->folder);
    free(upload);
}

static bool give_up(const struct upload *upload, struct text *out)
{
    struct err err;
    fail(&err, "the files of run %u cannot be read; it may just have expired", upload->run);
    json_put_line(out, error_event(STATUS_TROUBLE, err.text));
    return false;
}

static bool send_piece(struct upload *upload, struct text *out)
{
    static uint8_t bytes[PIECE], base64[PIECE / 3 * 4 + 1];
    const ssize_t got = read(upload->file, bytes, upload->left < PIECE ? upload->left : PIECE);
    if (got <= 0)
        return give_up(upload, out);
    upload->left -= (size_t)got;
    EVP_EncodeBlock(base64, bytes, (int)got);
    text_printf(out, "{\"event\":\"data\",\"base64\":\"%s\"}\n", (const char *)base64);
    return true;
}

/* Links are never followed: a run's folder holds none of the rig's making. */
bool upload_next(struct upload *upload, struct text *out)
{
    if (upload->left)
        return send_piece(upload, out);
    close_file(upload);
    const FTSENT *entry = NULL;
    while (upload->walk && (entry = fts_read(upload->walk)) && entry->fts_info != FTS_F)
        if (entry->fts_info == FTS_NS || entry->fts_info == FTS_DNR || entry->fts_info == FTS_ERR)
            return give_up(upload, out);
    if (upload->walk && !entry) {
        json_put_line(out, json_pack("{ss si}", "event", "exported", "run", (int)upload->run));
        return false;
    }
    if (!entry || (upload->file = open(entry->fts_path, O_RDONLY | O_CLOEXEC | O_NOFOLLOW)) < 0)
        return give_up(upload, out);
    upload->left = (size_t)entry->fts_statp->st_size;
    json_put_line(out,
                  json_pack("{ss si so sI sI}", "event", "file", "run", (int)upload->run, "path",
                            json_printable(entry->fts_path + strlen(upload->folder) + 1), "size",
                            (json_int_t)upload->left, "modified",
                            (json_int_t)entry->fts_statp->st_mtime));
    return true;
}
