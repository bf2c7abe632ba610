/* The daemon's clients. However they flood or stall, the benches keep most of the loop. */
#pragma once

#include "service/service.h"

struct server;

/* Takes the listening socket. */
struct server *server_open(struct event_base *loop, int listener, const struct service *service);
void server_close(struct server *server);
/* To those who watch the run. */
void server_tell(struct server *server, unsigned run, struct span line, bool is_last);
