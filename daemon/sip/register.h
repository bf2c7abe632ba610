/* What a REGISTER and its answers say. Results live in `home`. */
#pragma once

#include "aka/aka.h"
#include "aka/digest.h"
#include "sip/message.h"

/* RELEASE_CURRENT for `sos`, RELEASE_LEGACY for `reg-type=sos`: whether the Contact URI has it. */
bool register_has_sos(const struct message *request, enum release form);
/* The seconds that a REGISTER asks for, or -1 if it does not say. */
int64_t register_wanted_expiry(const struct message *request);
/* The Contact of a 200 that answers the request's own, or NULL. */
const sip_contact_t *register_granted_contact(const struct message *request,
                                              const struct message *response);
/* The seconds that a 200 grants to that Contact. */
int64_t register_granted_expiry(const struct message *request, const struct message *response);

/* A parameter of Authorization, or of WWW-Authenticate in a response, without quotes, or NULL. */
const char *register_auth_param(su_home_t *home, const struct message *message, const char *name);
/* The password and the keys for IPsec that a 401 with that RAND calls for. */
struct aka_keys register_keys(const struct message *challenge, const struct aka_secret *secret,
                              const uint8_t rand[16]);
/* The response that the request's own Authorization parameters call for. */
struct digest register_digest(const struct message *request, const struct aka_keys *keys);
