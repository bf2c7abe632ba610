#include "run/lab.h"

#include "capture/tap.h"
#include "run/probes.h"
#include "sip/message.h"

#include <event2/event.h>
#include <linux/if_packet.h>
#include <netinet/icmp6.h>
#include <netinet/ip_icmp.h>
#include <unistd.h>

/* Real time. A switch port with classic spanning tree forwards nothing for 30 s. */
#define LINK_PATIENCE (45 * SECOND)
#define LINK_POLL (250 * MILLISECOND)
/* The latest probe may still be on its way, or be the one in ten that a radio loses. */
enum { PROBES_MISSED = 2, SMALL_ECHO = 16, FRAMES_A_TURN = 256 };

struct symptom {
    bool has_happened;
    usec_t at;
    struct err cause;
};

struct path {
    struct lab *lab;
    enum bearer bearer;
    const struct bearer_plan *plan, *link; /* the same, unless the link is shared */
    int tap, echo;                         /* -1 on a shared link */
    struct event *event;
    bool has_gateway_answered, has_echoed;
    unsigned gateway_missed, small_missed, large_missed;
    struct addr ue;
    usec_t packet_at, first_fragment_at, last_fragment_at; /* -1 for never */
    struct symptom stranger, unreachable;
};

struct lab {
    const struct bench *bench;
    const struct wiring *wiring;
    struct clock *clock;
    struct path paths[BEARER_COUNT];
    struct timer tick;
    usec_t ticked_at;
    void (*ready)(void *context, const char *failure); /* NULL once it was called */
    void *context;
};

static bool is_shared(const struct lab *lab)
{
    return lab->paths[BEARER_EMERGENCY].plan->attachment == ATTACH_SHARED;
}

static bool is_in_pool(const struct path *path, const struct addr *source)
{
    return path->plan->pool.addr.version && prefix_contains(&path->plan->pool, source);
}

bool lab_misroutes(const struct lab *lab, enum bearer bearer, const struct addr *source,
                   struct err *cause)
{
    if (!lab)
        return false;
    const struct path *path = &lab->paths[bearer], *other = &lab->paths[!bearer];
    const struct prefix *pool = &path->plan->pool;
    if (is_in_pool(path, source) || prefix_contains(&path->link->pcscf, source))
        return false;
    /* With two P-CSCF addresses it is the UE that picks the link, and may pick the wrong one. */
    if (is_in_pool(other, source) || prefix_contains(&other->link->pcscf, source)) {
        fail(
            cause,
            "the lab sent a packet from %s, of the %s bearer's pool, to the %s bearer's link; with "
            "one P-CSCF address, route by source or use `attach: shared`",
            addr_ip(source).text, bearer_names[!bearer], bearer_names[bearer]);
        return !is_shared(lab) && addr_same_ip(&path->link->pcscf.addr, &other->link->pcscf.addr);
    }
    struct err place = {"the link, and that bearer has no pool"};
    if (is_shared(lab))
        fail(&place, "both bearers' pools");
    else if (pool->addr.version)
        fail(&place, "the %s bearer's pool %s/%u", bearer_names[bearer], addr_ip(&pool->addr).text,
             pool->length);
    fail(cause,
         "a packet came from %s, which is outside %s, so no answer can reach it; make `pool` agree "
         "with the addresses that the core gives out on that APN",
         addr_ip(source).text, place.text);
    return true;
}

static void note(struct symptom *symptom, usec_t now, struct err cause)
{
    *symptom = (struct symptom){true, now, cause};
}

/* A closed port is the UE's own word, and the kernel adapts to a smaller MTU. */
static bool tells_of_no_route(const struct ip_packet *packet)
{
    const uint8_t *icmp = packet->payload.data;
    struct ip_packet quoted;
    if (packet->is_fragment || packet->payload.size < ICMP_MINLEN ||
        !ip_parse((struct span){icmp + ICMP_MINLEN, packet->payload.size - ICMP_MINLEN}, &quoted) ||
        quoted.protocol == packet->protocol)
        return false;
    return packet->protocol == IPPROTO_ICMP
               ? icmp[0] == ICMP_DEST_UNREACH && icmp[1] != ICMP_PORT_UNREACH &&
                     icmp[1] != ICMP_PROT_UNREACH && icmp[1] != ICMP_FRAG_NEEDED
               : icmp[0] == ICMP6_DST_UNREACH && icmp[1] != ICMP6_DST_UNREACH_NOPORT;
}

static void take_packet(struct path *path, const struct ip_packet *packet)
{
    struct lab *lab = path->lab;
    const usec_t now = clock_now(lab->clock);
    const struct addr *source = &packet->source;
    const bool is_icmp = packet->protocol == IPPROTO_ICMP || packet->protocol == IPPROTO_ICMPV6;
    struct addr from, to;
    struct err cause;
    if (!addr_same_ip(&packet->destination, &path->link->pcscf.addr))
        return;
    if (is_icmp && tells_of_no_route(packet)) {
        fail(&cause,
             "the router %s says that it cannot deliver the rig's packets; check its routes "
             "and filters",
             addr_ip(source).text);
        note(&path->unreachable, now, cause);
    }
    if (is_icmp)
        return;
    if (lab_misroutes(lab, path->bearer, source, &cause)) {
        if (packet->protocol == IPPROTO_ESP ||
            (ip_endpoints(packet, &from, &to) && to.port == SIP_PORT))
            note(&path->stranger, now, cause);
        return;
    }
    if (is_shared(lab) && is_in_pool(&lab->paths[BEARER_EMERGENCY], source))
        path = &lab->paths[BEARER_EMERGENCY];
    path->packet_at = now;
    path->ue = *source;
    path->small_missed = 0;
    if (packet->is_fragment && !packet->fragment.offset)
        path->first_fragment_at = now;
    if (packet->is_fragment && !packet->fragment.more)
        path->last_fragment_at = now;
}

static void read_tap(struct path *path)
{
    static uint8_t buffer[TAP_FRAME_MAX];
    struct tapped tapped;
    struct ip_packet packet;
    for (int i = 0; i < FRAMES_A_TURN && tap_read(path->tap, buffer, &tapped); i++) {
        const struct span frame = {buffer + COOKED_HEADER_SIZE,
                                   tapped.frame.size - COOKED_HEADER_SIZE};
        if (load_be16(buffer) == PACKET_OUTGOING)
            continue;
        if (probe_is_from_gateway(load_be16(buffer + 14), frame, &path->link->gateway)) {
            path->has_gateway_answered = true;
            path->gateway_missed = 0;
        } else if (ip_parse(frame, &packet)) {
            take_packet(path, &packet);
        }
    }
}

static void read_echoes(struct lab *lab, int socket)
{
    struct addr from;
    for (size_t i = 0, size; i < FRAMES_A_TURN && (size = probe_read_echo(socket, &from)); i++) {
        for (struct path *path = lab->paths; path < lab->paths + BEARER_COUNT; path++) {
            if (!addr_same_ip(&from, &path->ue))
                continue;
            path->has_echoed = true;
            *(size > SMALL_ECHO ? &path->large_missed : &path->small_missed) = 0;
        }
    }
}

static void catch_up(struct lab *lab)
{
    for (struct path *path = lab->paths; path < lab->paths + BEARER_COUNT; path++) {
        if (path->tap < 0)
            continue;
        read_tap(path);
        read_echoes(lab, path->echo);
    }
}

static void ask_gateway(struct path *path)
{
    const struct bearer_plan *link = path->link;
    if (path->tap >= 0 && link->gateway.version &&
        probe_gateway(path->tap, &link->pcscf.addr, &link->gateway))
        path->gateway_missed++;
    else
        path->has_gateway_answered = true;
}

/* A UE that is busy is left alone, but for once, which shows whether it answers echoes at all. */
static void on_tick(void *context)
{
    struct lab *lab = context;
    const struct bench_timers *timers = &lab->bench->timers;
    catch_up(lab);
    for (struct path *path = lab->paths; path < lab->paths + BEARER_COUNT; path++) {
        const int echo = lab->paths[path->echo < 0 ? BEARER_NORMAL : path->bearer].echo;
        const bool is_quiet = path->packet_at < lab->ticked_at;
        if (is_quiet)
            ask_gateway(path);
        if (path->ue.version && (is_quiet || !path->has_echoed) &&
            probe_echo(echo, &path->ue, SMALL_ECHO))
            path->small_missed++;
        if (path->has_echoed && is_quiet && probe_echo(echo, &path->ue, lab->bench->wiring.mtu))
            path->large_missed++;
    }
    lab->ticked_at = clock_now(lab->clock);
    timer_start(&lab->tick, lab->clock,
                (timers->wait < timers->start ? timers->wait : timers->start) / 6, on_tick, lab);
}

static bool lacks_gateway(const struct path *path, struct err *cause)
{
    fail(cause,
         "the %s bearer's gateway %s does not answer %s on %s; check the cable, the VLAN and "
         "`gateway`, and make a switch's port an edge port",
         bearer_names[path->bearer], addr_ip(&path->link->gateway).text,
         path->link->gateway.version == 6 ? "neighbour solicitations" : "ARP",
         path->link->interface);
    return !path->has_gateway_answered || path->gateway_missed >= PROBES_MISSED;
}

/* The emergency-bearer hook may be what makes that bearer's far side. */
static bool is_ready(struct lab *lab, struct err *err)
{
    const bool has_hook = lab->bench->driver.hooks[HOOK_EMERGENCY_BEARER];
    for (struct path *path = lab->paths; path < lab->paths + (has_hook ? 1 : BEARER_COUNT); path++)
        if (!wiring_has_carrier(lab->wiring, path->bearer, err) ||
            (!path->has_gateway_answered && lacks_gateway(path, err)))
            return false;
    return true;
}

static void conclude_wait(struct lab *lab, const char *failure)
{
    void (*const ready)(void *, const char *) = lab->ready;
    lab->ready = NULL;
    timer_start(&lab->tick, lab->clock, 0, on_tick, lab);
    ready(lab->context, failure);
}

static void on_link_poll(void *context)
{
    struct lab *lab = context;
    const usec_t speed = clock_speed(lab->clock), start = lab->bench->timers.start / speed;
    struct err err;
    for (size_t i = 0; i < BEARER_COUNT; i++)
        if (!lab->paths[i].has_gateway_answered)
            ask_gateway(&lab->paths[i]);
    catch_up(lab);
    if (is_ready(lab, &err))
        conclude_wait(lab, NULL);
    else if (clock_now(lab->clock) / speed >= (start < LINK_PATIENCE ? start : LINK_PATIENCE))
        conclude_wait(lab, err.text);
    else
        timer_start(&lab->tick, lab->clock, LINK_POLL * speed, on_link_poll, lab);
}

static void on_frame(evutil_socket_t fd, short what, void *context)
{
    (void)fd, (void)what;
    struct path *path = context;
    read_tap(path);
    if (path->lab->ready && is_ready(path->lab, NULL))
        conclude_wait(path->lab, NULL);
}

static bool has_shown(const struct symptom *symptom, usec_t since, struct err *cause)
{
    fail(cause, "%s", symptom->cause.text);
    return symptom->has_happened && symptom->at >= since;
}

static bool loses_packets(const struct path *path, usec_t since, struct err *cause)
{
    const struct path *owner = &path->lab->paths[path->tap < 0 ? BEARER_NORMAL : path->bearer];
    const char *name = bearer_names[path->bearer];
    const bool is_echoing = path->has_echoed && path->small_missed < PROBES_MISSED;
    if (has_shown(&owner->unreachable, since, cause) ||
        (!is_echoing && path->packet_at < since && lacks_gateway(owner, cause)))
        return true;
    if ((path->first_fragment_at >= since) != (path->last_fragment_at >= since) ||
        (is_echoing && path->large_missed >= PROBES_MISSED))
        fail(cause,
             "the %s bearer carries small packets but loses large ones or their fragments; "
             "let IP fragments through, and set `mtu` to the path's",
             name);
    else if (path->packet_at >= 0 && path->plan->pool.addr.version &&
             addr_same_ip(&path->ue, &path->link->gateway) && !is_in_pool(path, &path->ue))
        fail(cause,
             "the UE's packets on the %s bearer come from the gateway's address %s; turn "
             "address translation off for the pool",
             name, addr_ip(&path->ue).text);
    else if (path->has_echoed && !is_echoing)
        fail(cause,
             "the UE stopped answering echo requests on the %s bearer; check the radio "
             "link and the core",
             name);
    else
        return false;
    return true;
}

bool lab_saw_stranger(struct lab *lab, enum bearer bearer, usec_t since, struct err *cause)
{
    if (!lab)
        return false;
    catch_up(lab);
    /* The UE may have tried at the very start, and on either link. */
    if (bearer != BEARER_COUNT && lab->paths[bearer].packet_at < 0)
        since = 0;
    return has_shown(&lab->paths[BEARER_NORMAL].stranger, since, cause) ||
           has_shown(&lab->paths[BEARER_EMERGENCY].stranger, since, cause);
}

bool lab_is_at_fault(struct lab *lab, enum bearer bearer, usec_t since, struct err *cause)
{
    bool has_carried = false;
    if (!lab)
        return false;
    catch_up(lab);
    for (const struct path *path = lab->paths; path < lab->paths + BEARER_COUNT; path++) {
        if (bearer == BEARER_COUNT ? path->packet_at < 0 : path->bearer != bearer)
            continue;
        if (loses_packets(path, since, cause))
            return true;
        has_carried |= path->packet_at >= 0 || path->has_echoed;
    }
    fail(cause,
         "no packet at all came from the UE on %s%s bearer; check that the core gives it that "
         "APN and this P-CSCF, and routes between them",
         bearer == BEARER_COUNT ? "any" : "the ",
         bearer == BEARER_COUNT ? "" : bearer_names[bearer]);
    return !has_carried;
}

static bool open_path(struct path *path, struct err *err)
{
    const struct lab *lab = path->lab;
    const struct netns *netns = wiring_netns(lab->wiring, path->bearer);
    if (path->plan != path->link)
        return true;
    if ((path->tap = tap_open(netns, wiring_ifindex(lab->wiring, path->bearer), err)) < 0 ||
        (path->echo = probe_open_echo(netns, &path->link->pcscf.addr, err)) < 0)
        return false;
    path->event =
        event_new(clock_loop(lab->clock), path->tap, EV_READ | EV_PERSIST, on_frame, path);
    event_add(path->event, NULL);
    return true;
}

struct lab *lab_open(const struct bench *bench, const struct wiring *wiring, struct clock *clock,
                     void (*ready)(void *context, const char *failure), void *context,
                     struct err *err)
{
    const struct bearer_plan *plans = bench->wiring.bearers;
    struct lab *lab = NEW(struct lab);
    *lab = (struct lab){
        .bench = bench, .wiring = wiring, .clock = clock, .ready = ready, .context = context};
    for (enum bearer bearer = 0; bearer < BEARER_COUNT; bearer++)
        lab->paths[bearer] = (struct path){
            .lab = lab,
            .bearer = bearer,
            .plan = &plans[bearer],
            .link = &plans[plans[bearer].attachment == ATTACH_SHARED ? BEARER_NORMAL : bearer],
            .tap = -1,
            .echo = -1,
            .ue = plans[bearer].ue,
            .packet_at = -1,
            .first_fragment_at = -1,
            .last_fragment_at = -1};
    if (!open_path(&lab->paths[BEARER_NORMAL], err) ||
        !open_path(&lab->paths[BEARER_EMERGENCY], err)) {
        lab_close(lab);
        return NULL;
    }
    timer_start(&lab->tick, clock, 0, on_link_poll, lab);
    return lab;
}

void lab_close(struct lab *lab)
{
    if (!lab)
        return;
    timer_stop(&lab->tick);
    for (struct path *path = lab->paths; path < lab->paths + BEARER_COUNT; path++) {
        if (path->event)
            event_free(path->event);
        if (path->tap >= 0)
            tap_close(path->tap);
        if (path->echo >= 0)
            close(path->echo);
    }
    free(lab);
}
