/* One end of a call's real-time text. */
#pragma once

#include "media/rtp_port.h"
#include "media/rtt.h"

struct text_stream;

/* Gets all the text so far, after each packet. */
typedef void text_reader(void *context, const char *text);

/* `read` may be NULL. */
struct text_stream *text_stream_open(const struct rtp_port_setup *setup, text_reader *read,
                                     void *context, struct err *err);
/* Accepts NULL. */
void text_stream_close(struct text_stream *stream);
uint16_t text_stream_port(const struct text_stream *stream);
void text_stream_aim(struct text_stream *stream, const struct rtt_format *format,
                     const struct rtp_destination *to);
void text_stream_play(struct text_stream *stream, bool plays);
/* UTF-8, in which "\n" ends a line. It waits until the stream plays. */
void text_stream_type(struct text_stream *stream, const char *text);
const char *text_stream_received(const struct text_stream *stream);
const char *text_stream_typed(const struct text_stream *stream);
