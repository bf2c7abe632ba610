#include "service/server.h"

#include "run/status.h"
#include "service/listener.h"

#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <event2/event.h>
#include <event2/listener.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

enum {
    MAX_CLIENTS = 256,
    MAX_BUFFERED = 32 << 20,   /* of all clients together, in both directions */
    ENOUGH_UNSENT = 256 << 10, /* a client that has this much to read is served no further */
    REST_FACTOR = 3,           /* after serving for a time, the server rests for this many more */
};

struct connection {
    TAILQ_ENTRY(connection) link;
    struct server *server;
    struct bufferevent *stream;
    struct session session;
    bool has_spoken; /* its input has ended, or is read no more */
    bool is_lost;
};

struct server {
    const struct service *service;
    struct clock *clock;
    struct evconnlistener *listener;
    TAILQ_HEAD(, connection) connections; /* the one that was served longest ago first */
    size_t count;
    struct timer turn, relisten;
    usec_t rests_until;
};

static void take_turn(void *context);

static void schedule(struct server *server)
{
    const usec_t rest = server->rests_until - clock_now(server->clock);
    if (!timer_running(&server->turn))
        timer_start(&server->turn, server->clock, rest, take_turn, server);
}

static size_t unsent(const struct connection *connection)
{
    return evbuffer_get_length(bufferevent_get_output(connection->stream));
}

static size_t unread(const struct connection *connection)
{
    return evbuffer_get_length(bufferevent_get_input(connection->stream));
}

static void send_text(struct connection *connection, struct text *text)
{
    bufferevent_write(connection->stream, text_string(text), text->size);
    text_free(text);
}

/* What the socket takes at once is still sent. */
static void drop(struct connection *connection, const char *why)
{
    struct evbuffer *output = bufferevent_get_output(connection->stream);
    struct text line = {0};
    if (why)
        json_put_line(&line, error_event(STATUS_TROUBLE, why));
    send_text(connection, &line);
    evbuffer_unfreeze(output, true);
    evbuffer_write(output, bufferevent_getfd(connection->stream));
    TAILQ_REMOVE(&connection->server->connections, connection, link);
    connection->server->count--;
    upload_free(connection->session.upload);
    bufferevent_free(connection->stream);
    free(connection);
}

/* The size of the next request with its line end, or 0. One that is too long counts as whole. */
static size_t request_size(const struct connection *connection)
{
    struct evbuffer *input = bufferevent_get_input(connection->stream);
    const ev_ssize_t end = evbuffer_search_eol(input, NULL, NULL, EVBUFFER_EOL_LF).pos;
    if (end >= 0)
        return (size_t)end + 1;
    return connection->has_spoken || unread(connection) > REQUEST_MAX_SIZE ? unread(connection) : 0;
}

static bool has_work(const struct connection *connection)
{
    return !connection->is_lost && unsent(connection) < ENOUGH_UNSENT &&
           (connection->session.upload || request_size(connection));
}

static void serve(struct connection *connection)
{
    struct evbuffer *input = bufferevent_get_input(connection->stream);
    struct session *session = &connection->session;
    struct text reply = {0};
    const size_t size = session->upload ? 0 : request_size(connection);
    if (size) {
        const struct span line = {evbuffer_pullup(input, (ev_ssize_t)size), size};
        service_handle(connection->server->service, session, line, &reply);
        evbuffer_drain(input, size > REQUEST_MAX_SIZE ? unread(connection) : size);
    }
    if (size > REQUEST_MAX_SIZE) {
        bufferevent_disable(connection->stream, EV_READ);
        connection->has_spoken = true;
    }
    while (session->upload && reply.size < ENOUGH_UNSENT) {
        if (!upload_next(session->upload, &reply)) {
            upload_free(session->upload);
            session->upload = NULL;
        }
    }
    send_text(connection, &reply);
}

/* A client may close only its sending half, and go on listening. */
static bool is_over(const struct connection *connection)
{
    struct pollfd state = {.fd = bufferevent_getfd(connection->stream)};
    if (connection->is_lost || !connection->has_spoken || unread(connection))
        return connection->is_lost;
    const struct session *session = &connection->session;
    return !(unsent(connection) || session->watched || session->upload) || poll(&state, 1, 0) > 0;
}

/* True if a client had to go for the sake of memory. */
static bool tidy(struct server *server)
{
    struct connection *largest = NULL;
    size_t total = 0, most = 0;
    for (struct connection *each = TAILQ_FIRST(&server->connections), *next; each; each = next) {
        next = TAILQ_NEXT(each, link);
        const size_t held = unsent(each) + unread(each);
        if (is_over(each)) {
            drop(each, NULL);
            continue;
        }
        total += held;
        largest = held > most ? each : largest;
        most = held > most ? held : most;
    }
    if (largest && total > MAX_BUFFERED)
        drop(largest, "this connection holds too much that is unread or unfinished");
    return total > MAX_BUFFERED;
}

/* One request of one client a turn, in rotation. */
static void take_turn(void *context)
{
    struct server *server = context;
    const usec_t began = clock_now(server->clock);
    struct connection *connection;
    TAILQ_FOREACH (connection, &server->connections, link)
        if (has_work(connection))
            break;
    if (connection) {
        serve(connection);
        TAILQ_REMOVE(&server->connections, connection, link);
        TAILQ_INSERT_TAIL(&server->connections, connection, link);
    }
    const bool has_served = connection != NULL;
    const bool has_dropped = tidy(server);
    const usec_t ended = clock_now(server->clock), rest = (ended - began) * REST_FACTOR;
    server->rests_until = ended + (rest < SECOND ? rest : SECOND);
    if (has_served || has_dropped)
        schedule(server);
}

static void on_traffic(struct bufferevent *stream, void *context)
{
    (void)stream;
    schedule(((struct connection *)context)->server);
}

static void on_end(struct bufferevent *stream, short what, void *context)
{
    (void)stream;
    struct connection *connection = context;
    connection->has_spoken = true;
    connection->is_lost |= (what & (BEV_EVENT_ERROR | BEV_EVENT_WRITING)) != 0;
    schedule(connection->server);
}

/* Idle clients must not lock others out. The newest connection goes only if all the others watch.
 */
static void make_room(struct server *server)
{
    struct connection *connection;
    TAILQ_FOREACH (connection, &server->connections, link) {
        if (!connection->session.watched) {
            drop(connection, "sosrigd has reached its limit of clients");
            return;
        }
    }
}

static void listen_again(void *context)
{
    evconnlistener_enable(((struct server *)context)->listener);
}

/* Else libevent would accept for as long as clients come, or spin while descriptors are short. */
static void pause_listening(struct evconnlistener *listener, void *context)
{
    struct server *server = context;
    evconnlistener_disable(listener);
    timer_start(&server->relisten, server->clock, MILLISECOND, listen_again, server);
}

static void on_client(struct evconnlistener *listener, evutil_socket_t fd, struct sockaddr *address,
                      int size, void *context)
{
    (void)address, (void)size;
    struct server *server = context;
    struct connection *connection = NEW(struct connection);
    connection->server = server;
    connection->stream =
        bufferevent_socket_new(clock_loop(server->clock), fd, BEV_OPT_CLOSE_ON_FREE);
    listener_name_peer(fd, connection->session.user, sizeof connection->session.user);
    bufferevent_setcb(connection->stream, on_traffic, on_traffic, on_end, connection);
    bufferevent_setwatermark(connection->stream, EV_READ, 0, REQUEST_MAX_SIZE + 1);
    bufferevent_setwatermark(connection->stream, EV_WRITE, ENOUGH_UNSENT / 2, 0);
    bufferevent_enable(connection->stream, EV_READ);
    TAILQ_INSERT_TAIL(&server->connections, connection, link);
    if (++server->count > MAX_CLIENTS)
        make_room(server);
    pause_listening(listener, server);
}

void server_tell(struct server *server, unsigned run, struct span line, bool is_last)
{
    struct connection *connection;
    TAILQ_FOREACH (connection, &server->connections, link) {
        if (connection->session.watched != run)
            continue;
        bufferevent_write(connection->stream, line.data, line.size);
        connection->session.watched = is_last ? 0 : run;
        schedule(server);
    }
}

struct server *server_open(struct event_base *loop, int listener, const struct service *service)
{
    struct server *server = NEW(struct server);
    server->service = service;
    server->clock = clock_new(loop, 1);
    TAILQ_INIT(&server->connections);
    server->listener = evconnlistener_new(
        loop, on_client, server, LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC, 0, listener);
    evconnlistener_set_error_cb(server->listener, pause_listening);
    return server;
}

void server_close(struct server *server)
{
    if (!server)
        return;
    for (struct connection *each = TAILQ_FIRST(&server->connections), *next; each; each = next) {
        next = TAILQ_NEXT(each, link);
        drop(each, NULL);
    }
    evconnlistener_free(server->listener);
    clock_free(server->clock);
    free(server);
}
