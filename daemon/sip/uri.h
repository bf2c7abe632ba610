/* URIs, compared as parsed values. */
#pragma once

#include "base/addr.h"

#include <sofia-sip/url.h>

/* SIP URIs by RFC 3261 19.1.4, tel URIs by RFC 3966 clause 4, others without regard to case. False
 * if either is NULL. */
bool uri_equal(const url_t *a, const url_t *b);
bool uri_is(const url_t *uri, const char *other);
const char *uri_text(su_home_t *home, const url_t *uri);
/* The value of a URI parameter, "" for a bare name, NULL if absent. */
const char *uri_param(su_home_t *home, const url_t *uri, const char *name);
/* urn:service:sos, alone or with sub-services (RFC 5031). */
bool uri_is_sos(const url_t *uri);
/* A port's text as a number: `absent` for NULL, 0 if it is no port. */
uint16_t port_number(const char *port, uint16_t absent);
