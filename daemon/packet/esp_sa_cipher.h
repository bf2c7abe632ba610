/* Decrypts with a line of an esp_sa table, whose algorithms go beyond those of IMS. */
#pragma once

#include "base/ip.h"
#include "packet/esp_sa.h"

struct esp_sa_context;

/* The entry must outlive it. */
struct esp_sa_context *esp_sa_context_new(const struct esp_sa_entry *entry);
void esp_sa_context_free(struct esp_sa_context *context);
/* As those of esp_decrypt.h, in transport or tunnel mode. */
bool esp_sa_decrypt(struct esp_sa_context *context, struct ip_packet *packet, uint8_t *out);
