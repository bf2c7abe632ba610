/* The headers that SIP knows: those of RFC 3261, and of the extensions that IMS and UEs use. */
#pragma once

#include <stddef.h>

extern const char *const header_names[];
extern const size_t header_name_count;
