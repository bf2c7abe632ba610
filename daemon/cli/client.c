#include "cli/client.h"

#include "base/text.h"
#include "run/request.h"

#include <errno.h>
#include <event2/buffer.h>
#include <poll.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

/* The daemon answers at once; this is for one that is stopped or stuck. */
enum { PATIENCE_S = 60, READ_SIZE = 65536 };

struct client {
    int fd;
    struct evbuffer *input;
};

static void explain_refusal(const char *path, bool *is_absent, struct err *err)
{
    *is_absent = errno == ENOENT || errno == ECONNREFUSED || errno == ENOTDIR;
    if (*is_absent)
        fail(err, "sosrigd is not running: nothing listens at %s", path);
    else if (errno == EACCES)
        fail(err, "permission denied: only members of the group sosrig may use sosrigd (%s)", path);
    else
        fail_errno(err, "cannot reach sosrigd at %s", path);
}

struct client *client_connect(const char *socket_path, bool *is_absent, struct err *err)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (!string_copy(address.sun_path, sizeof address.sun_path, socket_path)) {
        *is_absent = true;
        fail(err, "%s is too long for a socket's path", socket_path);
        return NULL;
    }
    struct client *client = NEW(struct client);
    client->input = evbuffer_new();
    client->fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    const struct timeval patience = {PATIENCE_S, 0};
    if (client->fd >= 0 &&
        setsockopt(client->fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof patience) == 0 &&
        connect(client->fd, (struct sockaddr *)&address, sizeof address) == 0)
        return client;
    explain_refusal(socket_path, is_absent, err);
    client_close(client);
    return NULL;
}

void client_close(struct client *client)
{
    if (!client)
        return;
    if (client->fd >= 0)
        close(client->fd);
    evbuffer_free(client->input);
    free(client);
}

int client_fd(const struct client *client)
{
    return client->fd;
}

bool client_send(struct client *client, json_t *request, struct err *err)
{
    struct text line = {0};
    json_put_line(&line, request);
    bool is_sent = line.size <= REQUEST_MAX_SIZE ||
                   fail(err, "the request is larger than the limit of %d bytes", REQUEST_MAX_SIZE);
    for (size_t done = 0; is_sent && done < line.size;) {
        const ssize_t sent = send(client->fd, line.data + done, line.size - done, MSG_NOSIGNAL);
        is_sent = sent >= 0 || errno == EINTR || fail_errno(err, "cannot write to sosrigd");
        done += sent > 0 ? (size_t)sent : 0;
    }
    text_free(&line);
    return is_sent;
}

static bool read_more(struct client *client, bool wait, struct err *err)
{
    const int ready =
        poll(&(struct pollfd){client->fd, POLLIN, 0}, 1, wait ? PATIENCE_S * 1000 : 0);
    if (ready < 0)
        return errno == EINTR || fail_errno(err, "cannot wait for sosrigd");
    if (ready == 0)
        return wait && fail(err, "sosrigd did not answer within %d s", PATIENCE_S);
    return evbuffer_read(client->input, client->fd, READ_SIZE) > 0 ||
           fail(err, "the connection to sosrigd was lost");
}

json_t *client_receive(struct client *client, bool wait, struct err *err)
{
    char *line;
    err->text[0] = '\0';
    while (!(line = evbuffer_readln(client->input, NULL, EVBUFFER_EOL_LF)))
        if (!read_more(client, wait, err))
            return NULL;
    json_t *event = json_loads(line, 0, NULL);
    free(line);
    if (!event)
        fail(err, "sosrigd sent something that is not JSON");
    return event;
}

json_t *client_ask(struct client *client, json_t *request, struct err *err)
{
    /* A daemon that turns a client away says why before it hangs up. */
    const bool is_sent = client_send(client, request, err);
    return client_receive(client, is_sent, is_sent ? err : &(struct err){0});
}

bool client_accepts(const json_t *reply, const struct err *err, enum status *status)
{
    if (!reply)
        *status = complain(STATUS_TROUBLE, "%s", err->text);
    else if (string_is(field_string(reply, "event"), "error"))
        *status = complain(status_of(reply), "%s", field_string(reply, "text"));
    else
        return true;
    return false;
}
