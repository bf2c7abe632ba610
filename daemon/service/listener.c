#include "service/listener.h"

#include "base/file.h"
#include "run/status.h"

#include <errno.h>
#include <grp.h>
#include <libgen.h>
#include <pwd.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#define DEFAULT_GROUP "sosrig"

static bool find_group(const char *name, gid_t *gid, struct err *err)
{
    const struct group *entry = getgrnam(name ? name : DEFAULT_GROUP);
    uint64_t number = 0;
    if (entry || parse_number(name, UINT32_MAX - 1, &number))
        *gid = entry ? entry->gr_gid : (gid_t)number;
    else if (name)
        return fail(err, "there is no group %s", name);
    else
        complain(STATUS_OK, "there is no group " DEFAULT_GROUP ", so only the owner has access");
    return true;
}

/* Only a socket that nobody answers at is a leftover. */
static bool clear_the_way(const struct sockaddr_un *address, struct err *err)
{
    struct stat about;
    if (lstat(address->sun_path, &about) != 0)
        return true;
    if (!S_ISSOCK(about.st_mode))
        return fail(err, "%s exists and is no socket", address->sun_path);
    const int probe = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    const bool is_dead = probe >= 0 &&
                         connect(probe, (const struct sockaddr *)address, sizeof *address) != 0 &&
                         errno == ECONNREFUSED;
    if (probe >= 0)
        close(probe);
    if (!is_dead)
        return fail(err, "another sosrigd listens at %s", address->sun_path);
    return unlink(address->sun_path) == 0 || fail_errno(err, "cannot remove %s", address->sun_path);
}

static bool make_parent(const char *path, struct err *err)
{
    char *copy = alloc_string(path);
    const bool is_made = folder_make(dirname(copy), err);
    free(copy);
    return is_made;
}

/* Nobody can connect before `listen`, by when the mode and the group are right. */
static bool bind_guarded(int fd, const struct sockaddr_un *address, gid_t gid, struct err *err)
{
    const char *path = address->sun_path;
    const mode_t before = umask(gid == (gid_t)-1 ? 0177 : 0117);
    const bool is_bound = bind(fd, (const struct sockaddr *)address, sizeof *address) == 0;
    umask(before);
    if (!is_bound)
        return fail_errno(err, "cannot make the socket %s", path);
    if (lchown(path, (uid_t)-1, gid) == 0 && listen(fd, SOMAXCONN) == 0)
        return true;
    fail_errno(err, "cannot give %s to its group", path);
    unlink(path);
    return false;
}

int listener_open(const char *path, const char *group, struct err *err)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    gid_t gid = (gid_t)-1;
    const int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0) {
        fail_errno(err, "cannot make a socket");
        return -1;
    }
    if (!string_copy(address.sun_path, sizeof address.sun_path, path))
        fail(err, "%s is too long for a socket's path", path);
    else if (find_group(group, &gid, err) && make_parent(path, err) &&
             clear_the_way(&address, err) && bind_guarded(fd, &address, gid, err))
        return fd;
    close(fd);
    return -1;
}

void listener_name_peer(int fd, char *name, size_t capacity)
{
    struct ucred peer = {.uid = (uid_t)-1};
    getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &(socklen_t){sizeof peer});
    const struct passwd *entry = getpwuid(peer.uid);
    if (entry)
        string_copy(name, capacity, entry->pw_name);
    else
        snprintf(name, capacity, "%u", peer.uid);
}
