#include "media/wav.h"

#include <endian.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

enum { HEADER_SIZE = 44, FORMAT_SIZE = 16, PCM = 1, SAMPLE_SIZE = 2 };

struct wav {
    FILE *file;
    unsigned rate;
    uint32_t count;
    int error;
    /* Of the latest packet. */
    unsigned packet_rate;
    uint32_t source, next_timestamp;
    usec_t arrival;
};

static void put(struct wav *wav, const void *bytes, size_t size)
{
    if (fwrite(bytes, size, 1, wav->file) != 1 && !wav->error)
        wav->error = errno;
}

static void put_32(struct wav *wav, uint32_t value)
{
    put(wav, &(uint32_t){htole32(value)}, sizeof value);
}

static void put_16(struct wav *wav, uint16_t value)
{
    put(wav, &(uint16_t){htole16(value)}, sizeof value);
}

static void put_header(struct wav *wav)
{
    put(wav, "RIFF", 4);
    put_32(wav, HEADER_SIZE - 8 + wav->count * SAMPLE_SIZE);
    put(wav, "WAVEfmt ", 8);
    put_32(wav, FORMAT_SIZE);
    put_16(wav, PCM);
    put_16(wav, 1);
    put_32(wav, wav->rate);
    put_32(wav, wav->rate * SAMPLE_SIZE);
    put_16(wav, SAMPLE_SIZE);
    put_16(wav, SAMPLE_SIZE * 8);
    put(wav, "data", 4);
    put_32(wav, wav->count * SAMPLE_SIZE);
}

struct wav *wav_open(const char *path, unsigned rate, struct err *err)
{
    FILE *file = fopen(path, "wbe");
    if (!file) {
        fail_errno(err, "cannot write the speech");
        return NULL;
    }
    struct wav *wav = NEW(struct wav);
    *wav = (struct wav){.file = file, .rate = rate};
    put_header(wav);
    return wav;
}

/* NULL for silence. After a change of codec, samples are doubled or dropped to keep the rate. */
static void put_samples(struct wav *wav, const int16_t *samples, size_t count, unsigned rate)
{
    uint16_t chunk[FRAME_MAX_SAMPLES];
    const size_t room = wav->rate * WAV_MAX_SECONDS - wav->count;
    const size_t wanted = count * wav->rate / rate;
    const size_t total = wanted < room ? wanted : room;
    for (size_t done = 0; done < total;) {
        size_t size = 0;
        for (; size < COUNT(chunk) && done < total; size++, done++)
            chunk[size] = samples ? htole16((uint16_t)samples[done * rate / wav->rate]) : 0;
        put(wav, chunk, size * SAMPLE_SIZE);
    }
    wav->count += (uint32_t)total;
}

void wav_add(struct wav *wav, const struct rtp_packet *packet, const struct samples *samples,
             unsigned rate, usec_t arrival)
{
    const int64_t elapsed = wav->packet_rate ? (arrival - wav->arrival) * rate / SECOND : 0;
    int64_t gap = (int32_t)(packet->timestamp - wav->next_timestamp);
    /* A timestamp that is a second away from the clock belongs to a new beginning. */
    if (rate != wav->packet_rate || packet->source != wav->source || llabs(gap - elapsed) > rate)
        gap = elapsed > (int64_t)samples->count ? elapsed - (int64_t)samples->count : 0;
    const size_t overlap = gap < 0 ? (size_t)-gap : 0;
    if (!rate || overlap >= samples->count)
        return;
    put_samples(wav, NULL, gap > 0 ? (size_t)gap : 0, rate);
    put_samples(wav, samples->items + overlap, samples->count - overlap, rate);
    wav->packet_rate = rate;
    wav->source = packet->source;
    wav->next_timestamp = packet->timestamp + (uint32_t)samples->count;
    wav->arrival = arrival;
}

bool wav_flush(struct wav *wav, struct err *err)
{
    if (fseek(wav->file, 0, SEEK_SET) == 0)
        put_header(wav);
    else if (!wav->error)
        wav->error = errno;
    if ((fseek(wav->file, 0, SEEK_END) != 0 || fflush(wav->file) != 0) && !wav->error)
        wav->error = errno;
    return !wav->error || fail(err, "cannot write the speech: %s", strerror(wav->error));
}

void wav_close(struct wav *wav)
{
    if (!wav)
        return;
    wav_flush(wav, NULL);
    fclose(wav->file);
    free(wav);
}
