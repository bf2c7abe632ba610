/* The daemon opens no path of a client's, so what a case needs from beside it travels with it. */
#pragma once

#include <jansson.h>

/* Adds `beside` to a request's {name, text}, if the case at `path` names any procedure or base case
 * that lies there. */
void case_add_files_beside(json_t *file, const char *path);
