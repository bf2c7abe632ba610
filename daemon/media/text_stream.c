#include "media/text_stream.h"

#define LINE_SEPARATOR "\xe2\x80\xa8"

struct text_stream {
    struct rtp_port *port;
    struct clock *clock;
    text_reader *read;
    void *context;
    struct rtt_format format;
    bool may_send, plays;
    struct text typed, unsent;
    struct timer tick;
    usec_t sent_at;
    struct rtt_sending sending;
    struct rtt_reception reception;
};

static bool on_packet(void *context, const struct rtp_packet *packet)
{
    struct text_stream *stream = context;
    rtt_receive(&stream->reception, &stream->format, packet);
    if (stream->read)
        stream->read(stream->context, stream->reception.text);
    return true;
}

/* The buffering time follows the setup's clock, so that typing keeps up with a fast run. */
static void on_tick(void *context)
{
    struct text_stream *stream = context;
    uint8_t payload[RTT_PAYLOAD_MAX_SIZE];
    const usec_t now = clock_now(rtp_port_clock(stream->port));
    /* No two packets may share a timestamp. */
    stream->sent_at = now > stream->sent_at + MILLISECOND ? now : stream->sent_at + MILLISECOND;
    struct rtp_packet packet = {.timestamp = rtp_port_timestamp(stream->port, stream->sent_at)};
    if (!rtt_write(&stream->sending, &stream->format, &stream->unsent, &packet, payload))
        return;
    rtp_port_send(stream->port, packet);
    timer_start(&stream->tick, stream->clock, RTT_BUFFER_MS * MILLISECOND, on_tick, stream);
}

static void follow(struct text_stream *stream)
{
    if (!stream->plays || !stream->may_send)
        timer_stop(&stream->tick);
    else if (!timer_running(&stream->tick))
        timer_start(&stream->tick, stream->clock, 0, on_tick, stream);
}

struct text_stream *text_stream_open(const struct rtp_port_setup *setup, text_reader *read,
                                     void *context, struct err *err)
{
    struct text_stream *stream = NEW(struct text_stream);
    stream->clock = setup->clock;
    stream->read = read;
    stream->context = context;
    if ((stream->port = rtp_port_open(setup, on_packet, stream, err)))
        return stream;
    free(stream);
    return NULL;
}

void text_stream_close(struct text_stream *stream)
{
    if (!stream)
        return;
    timer_stop(&stream->tick);
    rtp_port_close(stream->port);
    text_free(&stream->typed);
    text_free(&stream->unsent);
    free(stream);
}

uint16_t text_stream_port(const struct text_stream *stream)
{
    return rtp_port_number(stream->port);
}

void text_stream_aim(struct text_stream *stream, const struct rtt_format *format,
                     const struct rtp_destination *to)
{
    stream->format = *format;
    stream->may_send = to->may_send;
    rtp_port_aim(stream->port, to, RTT_RATE);
    text_stream_play(stream, stream->plays);
}

void text_stream_play(struct text_stream *stream, bool plays)
{
    stream->plays = plays;
    rtp_port_report(stream->port, plays);
    follow(stream);
}

void text_stream_type(struct text_stream *stream, const char *text)
{
    text_puts(&stream->typed, text);
    for (; *text; text++)
        if (*text == '\n')
            text_puts(&stream->unsent, LINE_SEPARATOR);
        else
            text_add(&stream->unsent, text, 1);
    follow(stream);
}

const char *text_stream_received(const struct text_stream *stream)
{
    return stream->reception.text;
}

const char *text_stream_typed(const struct text_stream *stream)
{
    return text_string(&stream->typed);
}
