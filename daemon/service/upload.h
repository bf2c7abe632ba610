/* A run's files as `file` and `data` events, a piece at a time. */
#pragma once

#include "base/text.h"

struct upload;

struct upload *upload_open(const char *folder, unsigned run);
void upload_free(struct upload *upload);
/* Appends the next event. False after the last: `exported`, or `error`. */
bool upload_next(struct upload *upload, struct text *out);
