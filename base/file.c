#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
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

bool file_replace_with(const char *path, file_writer *write, const void *context, mode_t mode,
                       struct err *err)
{
    char *draft = alloc_printf("%s.XXXXXX", path);
    const int fd = mkostemp(draft, O_CLOEXEC);
    FILE *file = fd >= 0 ? fdopen(fd, "w") : NULL;
    const bool done = file && fchmod(fd, mode) == 0 && write(file, context) && fflush(file) == 0 &&
                      fsync(fd) == 0 && rename(draft, path) == 0;
    if (done)
        sync_folder_of(path);
    else
        fail_errno(err, "cannot write %s", path);
    if (file)
        fclose(file);
    else if (fd >= 0)
        close(fd);
    if (fd >= 0 && !done)
        unlink(draft);
    free(draft);
    return done;
}

static bool write_span(FILE *file, const void *context)
{
    const struct span *content = context;
    return !content->size || fwrite(content->data, content->size, 1, file) == 1;
}

bool file_replace(const char *path, struct span content, mode_t mode, struct err *err)
{
    return file_replace_with(path, write_span, &content, mode, err);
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

char *path_beside_program(const char *name)
{
    char path[PATH_MAX] = "";
    char *slash = readlink("/proc/self/exe", path, sizeof path - 1) > 0 ? strrchr(path, '/') : NULL;
    if (slash)
        *slash = '\0';
    return alloc_printf("%s/%s", slash ? path : ".", name);
}
