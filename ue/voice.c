#include "ue/voice.h"

#include "base/ip.h"
#include "base/random.h"
#include "media/sdp.h"

#include <string.h>
#include <unistd.h>

enum { RTP, RTCP, SOCKET_COUNT };
enum { RTP_HEADER_SIZE = 12, EVS_13K2_SIZE = 33, PACKETS_A_SECOND = 50, BIND_TRIES = 20 };

struct voice {
    struct device *device;
    int sockets[SOCKET_COUNT];
    unsigned long received[SOCKET_COUNT];
    struct addr destination;
    uint8_t packet[RTP_HEADER_SIZE + EVS_13K2_SIZE];
    size_t packet_size;
    uint32_t samples;
    struct timer next;
};

static int bind_udp(const struct addr *local, struct err *err)
{
    const int fd = netns_socket(NULL, addr_family(local), SOCK_DGRAM, 0, err);
    struct sockaddr_storage address;
    const socklen_t size = addr_to_socket(local, &address);
    if (fd < 0 || bind(fd, (struct sockaddr *)&address, size) == 0)
        return fd;
    fail_errno(err, "cannot bind %s for audio", addr_hostport(local).text);
    close(fd);
    return -1;
}

static bool bind_pair(struct voice *voice, const struct addr *local, struct err *err)
{
    const struct addr control = addr_with_port(local, (uint16_t)(local->port + 1));
    if ((voice->sockets[RTP] = bind_udp(local, err)) < 0)
        return false;
    if ((voice->sockets[RTCP] = bind_udp(&control, err)) < 0)
        close(voice->sockets[RTP]);
    return voice->sockets[RTCP] >= 0;
}

struct voice *voice_open(struct device *device, struct addr *local, struct err *err)
{
    struct voice *voice = NEW(struct voice);
    voice->device = device;
    random_bytes(voice->packet, RTP_HEADER_SIZE);
    voice->packet[0] = 0x80;
    const bool astray = commits(device, MISDEED_RTP_ON_NORMAL_BEARER);
    for (int tries = 0; tries < BIND_TRIES; tries++) {
        local->port = (uint16_t)(2 * random_between(3500, 4500));
        const struct addr bound =
            addr_with_port(astray ? &device->settings.ue[BEARER_NORMAL] : local, local->port);
        if (bind_pair(voice, &bound, err))
            return voice;
    }
    free(voice);
    return NULL;
}

static void count_arrivals(struct voice *voice)
{
    uint8_t first;
    for (size_t i = 0; i < SOCKET_COUNT; i++)
        while (recv(voice->sockets[i], &first, 1, 0) == 1)
            voice->received[i] += first >> 6 == 2;
}

void voice_close(struct voice *voice)
{
    if (!voice)
        return;
    count_arrivals(voice);
    log_line(voice->device->clock, "audio: %lu RTP and %lu RTCP packets came", voice->received[RTP],
             voice->received[RTCP]);
    timer_stop(&voice->next);
    close(voice->sockets[RTP]);
    close(voice->sockets[RTCP]);
    free(voice);
}

/* One frame without data in either AMR packing (RFC 4867), or a compact EVS frame. */
static void choose_payload(struct voice *voice, const sdp_rtpmap_t *codec)
{
    const bool is_evs = string_is_nocase(codec->rm_encoding, "EVS");
    const bool aligned = codec->rm_fmtp && strstr(codec->rm_fmtp, "octet-align=1");
    voice->packet[1] = codec->rm_pt;
    store_be16(voice->packet + RTP_HEADER_SIZE, is_evs ? 0 : aligned ? 0xf07c : 0xf7c0);
    voice->packet_size = RTP_HEADER_SIZE + (is_evs ? EVS_13K2_SIZE : 2);
    voice->samples = (uint32_t)(codec->rm_rate / PACKETS_A_SECOND);
}

bool voice_aim(struct voice *voice, struct span sdp)
{
    sdp_parser_t *parser = sdp_read(sdp, 0);
    const sdp_session_t *session = sdp_session(parser);
    const sdp_media_t *audio = session ? session->sdp_media : NULL;
    const sdp_connection_t *connection = audio ? sdp_media_connections(audio) : NULL;
    const bool usable = connection && audio->m_port && audio->m_rtpmaps &&
                        addr_parse(connection->c_address, &voice->destination);
    if (usable) {
        voice->destination.port = (uint16_t)audio->m_port;
        choose_payload(voice, audio->m_rtpmaps);
    }
    sdp_parser_free(parser);
    return usable;
}

static void send_packet(void *context)
{
    struct voice *voice = context;
    struct clock *clock = voice->device->clock;
    struct sockaddr_storage address;
    const socklen_t size = addr_to_socket(&voice->destination, &address);
    store_be16(voice->packet + 2, (uint16_t)(load_be16(voice->packet + 2) + 1));
    store_be32(voice->packet + 4, load_be32(voice->packet + 4) + voice->samples);
    sendto(voice->sockets[RTP], voice->packet, voice->packet_size, 0, (struct sockaddr *)&address,
           size);
    count_arrivals(voice);
    timer_start(&voice->next, clock, SECOND / PACKETS_A_SECOND * clock_speed(clock), send_packet,
                voice);
}

void voice_start(struct voice *voice)
{
    if (voice->packet_size && !timer_running(&voice->next))
        send_packet(voice);
}
