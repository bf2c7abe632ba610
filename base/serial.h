/* Serial ports. */
#pragma once

#include "base/err.h"

bool serial_has_rate(unsigned baud);
/* A non-blocking descriptor in raw 8N1 mode that no other bench holds, or -1. */
int serial_open(const char *device, unsigned baud, struct err *err);
void serial_close(int fd);
