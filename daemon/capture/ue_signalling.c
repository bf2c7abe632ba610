#include "capture/ue_signalling.h"

#include "base/table.h"
#include "capture/identity.h"
#include "nas/describe.h"

#include <string.h>

enum { MAX_UES = 8192, ALIASES_PER_UE = 8, DEVICES_PER_UE = 4 };
enum { MAX_KEPT = 512, MAX_KEPT_IN_ALL = 16384, IMEI_DIGITS = 14 };

static const char lost[] = "some of the core's signalling is missing from the capture";
static const char unrecognised[] =
    "no UE in the core's signalling has this one's IMSI, IMEI, address or tunnel";

struct kept {
    STAILQ_ENTRY(kept) link;
    struct observed_signalling seen;
};

/* A UE of the signalling, from one attach to the next. */
struct entry {
    TAILQ_ENTRY(entry) link;
    struct ue_signalling *owner;
    struct signalling_ue ue;
    bool is_settled; /* it has shown what it will show of its identity */
    bool shows_emergency;
    unsigned devices[DEVICES_PER_UE];
    size_t device_count, kept_count;
    STAILQ_HEAD(, kept) kept;
};

struct device {
    char imsi[16], imei[16];
    bool is_tied;
    const char *told; /* the latest gap that it was told of */
};

enum alias_kind { BY_ADDRESS, BY_TUNNEL, BY_IMSI, BY_IMEI };

struct alias {
    uint64_t number; /* of an entry; by IMSI or IMEI, of a device */
    bool is_shared;  /* several UEs have this IPv6 interface identifier */
};

struct ue_signalling {
    const struct subscriber *subscriber;
    ue_signalling_handler *handler;
    void *context;
    struct signalling *reader; /* NULL, like the tables of entries, until there is SCTP */
    struct table *entries, *aliases, *devices, *names;
    TAILQ_HEAD(, entry) in_order;
    const struct sctp_packet *packet; /* the one in hand */
    size_t kept_count;
    bool has_sip, has_lost;
    enum nas_obstacle obstacle; /* the latest of any UE */
};

static void drop_oldest(struct entry *entry)
{
    struct kept *kept = STAILQ_FIRST(&entry->kept);
    STAILQ_REMOVE_HEAD(&entry->kept, link);
    entry->kept_count--;
    entry->owner->kept_count--;
    free((void *)kept->seen.message);
    free(kept);
}

static void release_entry(void *value)
{
    struct entry *entry = value;
    while (entry->kept_count)
        drop_oldest(entry);
    TAILQ_REMOVE(&entry->owner->in_order, entry, link);
}

struct ue_signalling *ue_signalling_new(const struct subscriber *subscriber,
                                        ue_signalling_handler *handler, void *context)
{
    struct ue_signalling *signalling = NEW(struct ue_signalling);
    *signalling =
        (struct ue_signalling){.subscriber = subscriber,
                               .handler = handler,
                               .context = context,
                               .devices = table_new(MAX_UES, sizeof(struct device), NULL),
                               .names = table_new(2 * MAX_UES, sizeof(struct alias), NULL)};
    TAILQ_INIT(&signalling->in_order);
    return signalling;
}

void ue_signalling_free(struct ue_signalling *signalling)
{
    if (!signalling)
        return;
    signalling_free(signalling->reader);
    table_free(signalling->entries);
    table_free(signalling->aliases);
    table_free(signalling->devices);
    table_free(signalling->names);
    free(signalling);
}

static struct device *device_at(const struct ue_signalling *signalling, unsigned device)
{
    return table_get(signalling->devices, &(struct table_key){.tag = device});
}

static const char *gap_of(const struct ue_signalling *signalling)
{
    return signalling->has_lost || signalling_losses(signalling->reader) ? lost : NULL;
}

static void tie(struct entry *entry, unsigned device)
{
    const struct ue_signalling *signalling = entry->owner;
    const struct kept *kept;
    for (size_t i = 0; i < entry->device_count; i++)
        if (entry->devices[i] == device)
            return;
    if (entry->device_count == DEVICES_PER_UE)
        return;
    entry->devices[entry->device_count++] = device;
    device_at(signalling, device)->is_tied = true;
    STAILQ_FOREACH(kept, &entry->kept, link)
    signalling->handler(signalling->context, device, &kept->seen);
}

static bool differ(const char *a, const char *b)
{
    return *a && *b && strcmp(a, b) != 0;
}

/* One card may be tried in several phones, so the IMSI alone waits for what else is shown. */
static bool is_named(const struct entry *entry, const struct device *device)
{
    const struct signalling_ue *ue = &entry->ue;
    if (differ(ue->imsi, device->imsi) || differ(ue->imei, device->imei))
        return false;
    return (*ue->imei && *device->imei) || (*ue->imsi && *device->imsi && entry->is_settled);
}

static struct table_key name_key(enum alias_kind kind, const char *digits)
{
    return (struct table_key){.tag = hash_string(digits) + kind};
}

void ue_signalling_name(struct ue_signalling *signalling, unsigned device, const char *imsi,
                        const char *imei)
{
    struct device *known = device_at(signalling, device);
    struct entry *entry;
    if ((!*imsi || *known->imsi) && (!*imei || *known->imei))
        return;
    if (!*known->imsi)
        string_copy(known->imsi, sizeof known->imsi, imsi);
    if (!*known->imei)
        string_copy(known->imei, IMEI_DIGITS + 1, imei);
    for (enum alias_kind kind = BY_IMSI; kind <= BY_IMEI; kind++) {
        const char *digits = kind == BY_IMSI ? known->imsi : known->imei;
        const struct table_key key = name_key(kind, digits);
        if (*digits)
            ((struct alias *)table_get(signalling->names, &key))->number = device;
    }
    TAILQ_FOREACH (entry, &signalling->in_order, link)
        if (is_named(entry, known))
            tie(entry, device);
}

static void find_by_name(struct entry *entry)
{
    for (enum alias_kind kind = BY_IMSI; kind <= BY_IMEI; kind++) {
        const struct table_key key =
            name_key(kind, kind == BY_IMSI ? entry->ue.imsi : entry->ue.imei);
        const struct alias *alias = table_find(entry->owner->names, &key);
        if (alias && is_named(entry, device_at(entry->owner, (unsigned)alias->number)))
            tie(entry, (unsigned)alias->number);
    }
}

/* Of an IPv6 address, NAS gives only the interface identifier. */
static struct table_key address_key(const struct addr *address)
{
    struct table_key key = {.first = addr_with_port(address, 0), .tag = BY_ADDRESS};
    if (address->version == 6)
        memset(key.first.bytes, 0, 8);
    return key;
}

static struct table_key tunnel_key(const struct addr *endpoint, uint32_t teid)
{
    return (struct table_key){.first = addr_with_port(endpoint, 0),
                              .tag = (uint64_t)teid << 8 | BY_TUNNEL};
}

static struct entry *entry_by(const struct ue_signalling *signalling, struct table_key key)
{
    const struct alias *alias = table_find(signalling->aliases, &key);
    return alias && !alias->is_shared
               ? table_find(signalling->entries, &(struct table_key){.tag = alias->number})
               : NULL;
}

static void add_alias(const struct entry *entry, struct table_key key)
{
    if (!key.first.version)
        return;
    const struct entry *before = entry_by(entry->owner, key);
    struct alias *alias = table_get(entry->owner->aliases, &key);
    if (before && before != entry && key.tag == BY_ADDRESS && key.first.version == 6)
        alias->is_shared = !(*before->ue.imsi && string_is(before->ue.imsi, entry->ue.imsi)) &&
                           !(*before->ue.imei && string_is(before->ue.imei, entry->ue.imei));
    alias->number = entry->ue.number;
}

static void learn(struct entry *entry, const struct signalling_message *message)
{
    const struct ran_message *ran = &message->ran;
    entry->ue = message->ue;
    entry->is_settled |= ran->bearer_count || ran->procedure == RAN_CONTEXT_RELEASE;
    entry->shows_emergency |= ran->cause == RRC_CAUSE_EMERGENCY;
    for (size_t i = 0; i < ran->bearer_count; i++) {
        const struct tunnel *tunnel = &ran->bearers[i].tunnel;
        add_alias(entry, tunnel_key(&tunnel->ipv4, tunnel->teid));
        add_alias(entry, tunnel_key(&tunnel->ipv6, tunnel->teid));
    }
    for (size_t i = 0; i < message->nas_count; i++) {
        const struct nas_message *nas = &message->nas[i];
        entry->is_settled |= nas->kind == NAS_ATTACH_ACCEPT || nas->kind == NAS_ATTACH_REJECT ||
                             nas->kind == NAS_AUTHENTICATION_REJECT;
        entry->shows_emergency |= nas_is_for_emergency(nas);
        if (nas->obstacle)
            entry->owner->obstacle = nas->obstacle;
        add_alias(entry, address_key(&nas->ipv4));
        add_alias(entry, address_key(&nas->ipv6));
    }
}

static void keep(struct entry *entry, const struct observed_signalling *seen)
{
    struct kept *kept = NEW(struct kept);
    struct entry *other;
    for (size_t i = 0; i < entry->device_count; i++)
        entry->owner->handler(entry->owner->context, entry->devices[i], seen);
    kept->seen = *seen;
    kept->seen.message = signalling_message_copy(seen->message);
    STAILQ_INSERT_TAIL(&entry->kept, kept, link);
    entry->owner->kept_count++;
    if (++entry->kept_count > MAX_KEPT)
        drop_oldest(entry);
    if (entry->owner->kept_count > MAX_KEPT_IN_ALL)
        TAILQ_FOREACH (other, &entry->owner->in_order, link)
            while (other->kept_count && entry->owner->kept_count > MAX_KEPT_IN_ALL / 2)
                drop_oldest(other);
}

static void merge(struct entry *entry, struct entry *former)
{
    const struct kept *kept;
    if (!former->device_count)
        STAILQ_FOREACH(kept, &former->kept, link)
    keep(entry, &kept->seen);
    entry->shows_emergency |= former->shows_emergency;
    table_remove(entry->owner->entries, former);
}

static void on_signalling(void *context, const struct signalling_message *message)
{
    struct ue_signalling *signalling = context;
    struct entry *entry =
        table_get(signalling->entries, &(struct table_key){.tag = message->ue.number});
    struct entry *former =
        table_find(signalling->entries, &(struct table_key){.tag = message->former_number});
    if (!entry->owner) {
        entry->owner = signalling;
        STAILQ_INIT(&entry->kept);
        TAILQ_INSERT_TAIL(&signalling->in_order, entry, link);
    }
    if (former)
        merge(entry, former);
    learn(entry, message);
    keep(entry, &(struct observed_signalling){message, signalling->packet->at,
                                              signalling->packet->frame, gap_of(signalling)});
    find_by_name(entry);
}

void ue_signalling_add_sctp(struct ue_signalling *signalling, const struct sctp_packet *packet)
{
    if (!signalling->reader) {
        signalling->reader = signalling_new(signalling->subscriber, 1, MAX_UES);
        signalling->entries = table_new(MAX_UES, sizeof(struct entry), release_entry);
        signalling->aliases = table_new(MAX_UES * ALIASES_PER_UE, sizeof(struct alias), NULL);
    }
    signalling->packet = packet;
    signalling_add(signalling->reader,
                   &(struct ip_packet){.source = packet->source,
                                       .destination = packet->destination,
                                       .payload = packet->payload},
                   on_signalling, signalling);
}

static void tell_gap(const struct ue_signalling *signalling, unsigned device, usec_t at)
{
    struct device *known = device_at(signalling, device);
    const char *gap = known->is_tied         ? gap_of(signalling)
                      : signalling->obstacle ? nas_obstacle_text(signalling->obstacle)
                                             : unrecognised;
    if (!gap || gap == known->told || TAILQ_EMPTY(&signalling->in_order))
        return;
    known->told = gap;
    signalling->handler(signalling->context, device,
                        &(struct observed_signalling){.at = at, .gap = gap});
}

void ue_signalling_add_message(struct ue_signalling *signalling, unsigned device,
                               const struct observed_message *seen, const struct addr *tunnel_end)
{
    const struct device *known = device_at(signalling, device);
    signalling->has_sip = true;
    if (seen->from_ue && !message_status(seen->message) && (!*known->imsi || !*known->imei) &&
        message_is_complete(seen->message)) {
        const struct identity identity = identity_read(seen->message, true);
        ue_signalling_name(signalling, device, identity.imsi, identity.imei);
    }
    if (!signalling->reader)
        return;
    struct entry *by_tunnel =
        seen->teid ? entry_by(signalling, tunnel_key(tunnel_end, seen->teid)) : NULL;
    struct entry *entry = seen->unseen & ASPECT_BIT(ASPECT_ADDRESSES)
                              ? NULL
                              : entry_by(signalling, address_key(&seen->flow.remote));
    if (by_tunnel)
        tie(by_tunnel, device);
    /* An address may since have gone to a UE whose NAS was not readable. */
    else if (entry && !differ(entry->ue.imsi, known->imsi) &&
             !(seen->flow.remote.version == 6 && differ(entry->ue.imei, known->imei)))
        tie(entry, device);
    tell_gap(signalling, device, seen->at);
}

void ue_signalling_lose(struct ue_signalling *signalling)
{
    signalling->has_lost = true;
}

void ue_signalling_finish(struct ue_signalling *signalling)
{
    struct entry *entry, *meant = NULL;
    size_t counts[2] = {0};
    if (!signalling->has_sip && signalling->reader)
        ue_signalling_name(signalling, 0, signalling->subscriber->imsi, "");
    if (signalling->has_sip || !signalling->reader || device_at(signalling, 0)->is_tied)
        return;
    TAILQ_FOREACH (entry, &signalling->in_order, link) {
        counts[entry->shows_emergency]++;
        meant = !meant || entry->shows_emergency ? entry : meant;
    }
    if (meant && counts[meant->shows_emergency] == 1)
        tie(meant, 0);
}
