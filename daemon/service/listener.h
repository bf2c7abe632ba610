/* The control socket's file, and who may open it. */
#pragma once

#include "base/err.h"

#include <stddef.h>

/* A listening socket that only the owner and the members of `group` can reach, or -1. A NULL group
 * means sosrig, or the owner alone if there is no such group. */
int listener_open(const char *path, const char *group, struct err *err);
/* The name, or else the number, of the user at the other end. */
void listener_name_peer(int fd, char *name, size_t capacity);
