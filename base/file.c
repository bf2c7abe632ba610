#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

bool file_read(const char *path, size_t limit, struct text *content, struct err *err)
{
    const int fd = string_is(path, "-") ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return fail_errno(err, "%s", path);
    char chunk[16384];
    ssize_t got = 0;
    while (content->size <= limit && (got = read(fd, chunk, sizeof chunk)) > 0)
        text_add(content, chunk, (size_t)got);
    if (got < 0)
        fail_errno(err, "%s", path);
    close(fd);
    if (content->size > limit)
        return fail(err, "%s: larger than the limit of %zu bytes", path, limit);
    return got == 0;
}

static bool write_all(int fd, struct span content)
{
    for (size_t done = 0; done < content.size;) {
        const ssize_t wrote = write(fd, content.data + done, content.size - done);
        if (wrote < 0 && errno != EINTR)
            return false;
        done += wrote > 0 ? (size_t)wrote : 0;
    }
    return true;
}

static void sync_folder_of(const char *path)
{
    char *copy = alloc_string(path);
    const int fd = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd >= 0) {
        fsync(fd);
        close(fd);
    }
    free(copy);
}

bool file_replace(const char *path, struct span content, mode_t mode, struct err *err)
{
    char *draft = alloc_printf("%s.XXXXXX", path);
    const int fd = mkostemp(draft, O_CLOEXEC);
    const bool done = fd >= 0 && fchmod(fd, mode) == 0 && write_all(fd, content) &&
                      fsync(fd) == 0 && rename(draft, path) == 0;
    if (done)
        sync_folder_of(path);
    else
        fail_errno(err, "cannot write %s", path);
    if (fd >= 0)
        close(fd);
    if (fd >= 0 && !done)
        unlink(draft);
    free(draft);
    return done;
}

bool folder_make(const char *path, struct err *err)
{
    char *partial = alloc_printf("%s/", path);
    bool made = true;
    for (char *at = partial; made && (at = strchr(at + 1, '/'));) {
        *at = '\0';
        made = mkdir(partial, 0777) == 0 || errno == EEXIST;
        *at = '/';
    }
    if (!made || access(partial, X_OK) != 0)
        made = fail_errno(err, "cannot make the folder %s", path);
    free(partial);
    return made;
}
