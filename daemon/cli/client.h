/* A connection to the daemon. */
#pragma once

#include "run/status.h"

struct client;

/* NULL on failure, with `is_absent` set if the cause is that no daemon listens there. */
struct client *client_connect(const char *socket_path, bool *is_absent, struct err *err);
void client_close(struct client *client);
int client_fd(const struct client *client);

/* Takes `request`. */
bool client_send(struct client *client, json_t *request, struct err *err);
/* The next event, which the caller owns. Without `wait` it is NULL, and `err` empty, until one is
 * whole. */
json_t *client_receive(struct client *client, bool wait, struct err *err);
/* Sends, and waits for the first event. An `error` event is returned too. */
json_t *client_ask(struct client *client, json_t *request, struct err *err);
/* Whether `reply` is one. Else it has complained of `err` or of the `error` event. */
bool client_accepts(const json_t *reply, const struct err *err, enum status *status);

/* Shows a run that the connection is attached to, to its end, and copies its results to `out`
 * unless that is NULL. Ctrl-C cancels a run that `is_own`, and leaves another's. */
enum status client_follow(struct client *client, unsigned run, bool is_own, const char *out);
/* Into the folder `out`, or with NULL as a tar stream to standard output. */
enum status client_export(struct client *client, unsigned run, const char *out);
