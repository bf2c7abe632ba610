/* Received speech as a WAV file, each packet at the place that its timestamp gives it. */
#pragma once

#include "base/err.h"
#include "media/rtp.h"
#include "media/speech.h"

enum { WAV_MAX_SECONDS = 600 };

struct wav;

/* One channel of 16 bits. */
struct wav *wav_open(const char *path, unsigned rate, struct err *err);
/* `rate` is that of the samples and the timestamp, and `arrival` is real time. A pause or a loss
 * becomes silence, and what comes late or twice is left out. */
void wav_add(struct wav *wav, const struct rtp_packet *packet, const struct samples *samples,
             unsigned rate, usec_t arrival);
/* Makes the file whole as far as it goes. */
bool wav_flush(struct wav *wav, struct err *err);
/* Accepts NULL. */
void wav_close(struct wav *wav);
