/* ESP in transport mode (RFC 4303), without I/O. */
#pragma once

#include "base/text.h"
#include "xfrm/sa.h"

/* The most that sealing adds to a payload. */
enum { ESP_OVERHEAD = 64 };
enum { ESP_HEADER_SIZE = 8, ESP_TRAILER_SIZE = 2, NAT_TRAVERSAL_PORT = 4500 };

enum esp_status { ESP_OK, ESP_TOO_SHORT, ESP_BAD_ICV, ESP_BAD_PADDING };

struct esp_codec;

/* NULL if the suite is not valid. */
struct esp_codec *esp_codec_new(struct suite suite, const struct sa_keys *keys);
/* Turns the codec of a set to one of its SAs, and returns it. It begins with SA_UC_TO_PS. */
struct esp_codec *esp_codec_at(struct esp_codec *codec, enum sa_index index);
void esp_codec_free(struct esp_codec *codec);

/* Writes the packet from the SPI on into `out`, which holds the payload and ESP_OVERHEAD more.
 * Returns its size, or 0 if the cipher failed. */
size_t esp_seal(struct esp_codec *codec, uint32_t spi, uint32_t sequence, uint8_t next_header,
                struct span payload, uint8_t *out);
/* `out` holds as much as `packet`. */
enum esp_status esp_open(struct esp_codec *codec, struct span packet, uint8_t *out, size_t *size,
                         uint8_t *next_header);
