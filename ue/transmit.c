#include "ue/transmit.h"

#include "base/ip.h"
#include "xfrm/esp.h"

#include <netinet/in.h>

enum { SPARE_PORT = 5070 };

/* False if a fault withholds the message. */
static bool apply_edits(const struct link *link, const struct association *set,
                        enum purpose purpose, struct text *bytes)
{
    struct settings *settings = &link->device->settings;
    const struct subscriber *card = &settings->subscriber;
    const struct addr_text ue = addr_host(&link->local);
    const struct addr_text normal = addr_ip(&settings->ue[BEARER_NORMAL]);
    const struct addr_text first = addr_ip(&settings->ue[BEARER_EMERGENCY]);
    char *client_port = alloc_printf("%u", set ? set->set.ue.port_c : 0);
    char *server_port = alloc_printf("%u", link->offer.port_s);
    const struct field variables[] = {
        {"server-port", server_port},
        {"ue", ue.text},
        {"first-emergency-ip", first.text},
        {"normal-ip", normal.text},
        {"client-port", client_port},
        {"imei", card->imei},
        {"domain", card->domain},
        {"temporary-impu", card->temporary_impu},
        {0},
    };
    bool is_sent = true;
    for (size_t i = 0; i < settings->fault_count; i++) {
        const struct edit *edit = &settings->faults[i]->edit;
        if (edit->pattern)
            edit_apply(edit, purpose, variables, bytes);
        else if (edit->purposes & purpose)
            is_sent = false;
    }
    for (const struct edit *edit = settings->style->edits; edit->purposes; edit++)
        edit_apply(edit, purpose, variables, bytes);
    if (settings->scrambles)
        edit_scramble(&settings->scramble_seed, bytes);
    free(client_port);
    free(server_port);
    return is_sent;
}

static void misdirect(const struct link *link, enum purpose purpose, struct flow *flow)
{
    const struct settings *settings = &link->device->settings;
    const bool unprotected =
        (purpose == SOS_ANSWER && link_commits(link, MISDEED_ANSWER_UNPROTECTED)) ||
        (purpose == SOS_INVITE && link_commits(link, MISDEED_INVITE_UNPROTECTED));
    const bool from_spare_port =
        (purpose == SOS_INVITE && link_commits(link, MISDEED_INVITE_IN_CLEAR)) ||
        (purpose == ANONYMOUS_INVITE && link_commits(link, MISDEED_INVITE_FROM_OTHER_PORT));
    if (link_commits(link, MISDEED_STRAY_BEARER))
        flow->local = addr_with_port(&settings->ue[BEARER_NORMAL], SIP_PORT);
    if (purpose == UPDATE && link_commits(link, MISDEED_UPDATE_ON_NORMAL_BEARER))
        *flow = (struct flow){TRANSPORT_UDP, addr_with_port(&settings->ue[BEARER_NORMAL], SIP_PORT),
                              addr_with_port(&settings->pcscf[BEARER_NORMAL], SIP_PORT)};
    if (unprotected)
        *flow = link_flow(link, NULL, flow->transport);
    if (purpose == SOS_REFRESH_ANSWER && link_commits(link, MISDEED_ANSWER_ON_OLD_SA))
        *flow = link_flow(link, link->sets[SA_CURRENT], flow->transport);
    if (from_spare_port) {
        flow->local.port = SPARE_PORT;
        agent_listen(link->device->agent, &flow->local, NULL);
    }
}

/* As a UE does that finds itself behind address translation (RFC 3948). */
static bool send_in_udp(const struct link *link, const struct sa_set *set, struct span bytes,
                        struct err *err)
{
    uint8_t header[UDP_HEADER_SIZE] = {0};
    store_be16(header, set->ue.port_c);
    store_be16(header + 2, set->network.port_s);
    store_be16(header + 4, (uint16_t)(sizeof header + bytes.size));
    struct text datagram = {0};
    text_add(&datagram, header, sizeof header);
    text_add(&datagram, bytes.data, bytes.size);

    const struct sa_keys keys = sa_expand_keys(set->suite, set->ck, set->ik);
    struct esp_codec *codec = esp_codec_new(set->suite, &keys);
    uint8_t *packet = alloc_zeroed(datagram.size + ESP_OVERHEAD);
    const size_t size =
        esp_seal(codec, set->network.spi_s, 1, IPPROTO_UDP, text_span(&datagram), packet);
    const struct flow flow = {TRANSPORT_UDP, addr_with_port(&link->local, NAT_TRAVERSAL_PORT),
                              addr_with_port(&link->pcscf, NAT_TRAVERSAL_PORT)};
    const bool sent = agent_listen(link->device->agent, &flow.local, err) &&
                      agent_send_raw(link->device->agent, &flow, (struct span){packet, size}, err);
    free(packet);
    esp_codec_free(codec);
    text_free(&datagram);
    return sent;
}

static bool put_on_wire(const struct link *link, const struct association *set,
                        enum purpose purpose, const struct flow *flow, struct span bytes,
                        struct err *err)
{
    if (set && link_commits(link, MISDEED_ESP_IN_UDP))
        return send_in_udp(link, &set->set, bytes, err);
    if (purpose & EMERGENCY_INVITE && link_commits(link, MISDEED_JUNK))
        agent_send_raw(link->device->agent, flow,
                       (struct span){(const uint8_t *)"hello\r\n\r\n", 9}, NULL);
    if (purpose == SMS_SUBMISSION && link_commits(link, MISDEED_NO_RETRANSMISSION))
        return agent_send_raw(link->device->agent, flow, bytes, err);
    return agent_send(link->device->agent, flow, bytes, err);
}

static void send_copies(const struct link *link, enum purpose purpose, const struct flow *flow,
                        struct span bytes)
{
    const struct settings *settings = &link->device->settings;
    for (size_t i = 0; i < settings->fault_count; i++) {
        const struct fault *fault = settings->faults[i];
        struct text copy = {0};
        text_add(&copy, bytes.data, bytes.size);
        if (fault->copy.pattern)
            edit_apply(&fault->copy, purpose, &(struct field){0}, &copy);
        for (unsigned sent = 0; fault->copy.purposes & purpose && sent < fault->copies; sent++)
            agent_send_raw(link->device->agent, flow, text_span(&copy), NULL);
        text_free(&copy);
    }
}

const struct message *transmit(const struct link *link, const struct association *set,
                               enum purpose purpose, struct flow *flow, struct text *bytes)
{
    if (!apply_edits(link, set, purpose, bytes))
        return NULL;
    struct err err;
    misdirect(link, purpose, flow);
    if (!put_on_wire(link, set, purpose, flow, text_span(bytes), &err))
        log_line(link->device->clock, "not sent: %s", err.text);
    send_copies(link, purpose, flow, text_span(bytes));
    return message_parse(text_span(bytes));
}
