#include "nas/signalling.h"

#include "base/table.h"
#include "nas/sctp.h"
#include "nas/security.h"

#include <string.h>

enum { PORT_S1AP = 36412, PORT_NGAP = 38412, PAYLOAD_S1AP = 18, PAYLOAD_NGAP = 60 };
enum { ALIASES_PER_UE = 8 };

struct ue {
    struct signalling_ue shown;
    uint8_t plmn[PLMN_SIZE];
    /* It came with a context that was made out of sight, and has been given no tunnel since. */
    bool is_stranger;
    int64_t s_tmsi;
    struct nas_security security[SYSTEM_COUNT];
};

/* The things that a UE is known by. */
enum alias_kind { BY_RAN_ID, BY_CORE_ID, BY_S_TMSI, BY_TUNNEL };

struct alias {
    uint64_t ue;
    int64_t core_id; /* of the connection, BY_RAN_ID */
};

struct signalling {
    const struct subscriber *subscribers;
    size_t subscriber_count;
    struct sctp *sctp;
    struct table *ues; /* by number */
    struct table *aliases;
    uint64_t ue_count, unreadable;
    signalling_handler *handler;
    void *context;
    struct signalling_message *message; /* the one in hand, with room for any */
};

struct signalling *signalling_new(const struct subscriber *subscribers, size_t subscriber_count,
                                  size_t limit)
{
    struct signalling *signalling = NEW(struct signalling);
    signalling->subscribers = subscribers;
    signalling->subscriber_count = subscriber_count;
    signalling->sctp = sctp_new(limit / 8 + 64);
    signalling->ues = table_new(limit, sizeof(struct ue), NULL);
    signalling->aliases = table_new(limit * ALIASES_PER_UE, sizeof(struct alias), NULL);
    signalling->message = alloc_zeroed(sizeof(struct signalling_message) +
                                       sizeof(struct nas_message[RAN_MAX_NAS][NAS_MAX_DEPTH]));
    return signalling;
}

void signalling_free(struct signalling *signalling)
{
    if (!signalling)
        return;
    sctp_free(signalling->sctp);
    table_free(signalling->ues);
    table_free(signalling->aliases);
    free(signalling->message);
    free(signalling);
}

uint64_t signalling_losses(const struct signalling *signalling)
{
    return signalling->unreadable + sctp_missing(signalling->sctp);
}

struct signalling_message *signalling_message_copy(const struct signalling_message *message)
{
    return alloc_copy(message, sizeof *message + message->nas_count * sizeof message->nas[0]);
}

static struct table_key alias_key(enum alias_kind kind, uint64_t scope, uint64_t value)
{
    const uint64_t words[] = {kind, scope, value};
    return (struct table_key){.tag =
                                  hash_bytes(0, (struct span){(const void *)words, sizeof words})};
}

static struct table_key ran_key(const struct sctp_message *way, const struct ran_message *ran)
{
    return alias_key(BY_RAN_ID, way->association, (uint64_t)ran->ran_id);
}

static struct table_key core_key(const struct sctp_message *way, const struct ran_message *ran,
                                 int64_t id)
{
    struct table_key key = alias_key(BY_CORE_ID, ran->system, (uint64_t)id);
    key.first = ran->is_uplink ? way->destination : way->source;
    return key;
}

static struct table_key tunnel_key(const struct tunnel *tunnel)
{
    struct table_key key = alias_key(BY_TUNNEL, 0, tunnel->teid);
    key.first = tunnel->ipv4.version ? tunnel->ipv4 : tunnel->ipv6;
    return key;
}

static struct table_key s_tmsi_key(enum system system, int64_t s_tmsi)
{
    return alias_key(BY_S_TMSI, system, (uint64_t)s_tmsi);
}

static struct ue *ue_by(const struct signalling *signalling, struct table_key key)
{
    const struct alias *alias = table_find(signalling->aliases, &key);
    return alias ? table_find(signalling->ues, &(struct table_key){.tag = alias->ue}) : NULL;
}

static struct alias *name_ue(const struct signalling *signalling, struct table_key key,
                             const struct ue *ue)
{
    struct alias *alias = table_get(signalling->aliases, &key);
    alias->ue = ue->shown.number;
    return alias;
}

static void forget(const struct signalling *signalling, struct table_key key)
{
    struct alias *alias = table_find(signalling->aliases, &key);
    if (alias)
        table_remove(signalling->aliases, alias);
}

static struct ue *add_ue(struct signalling *signalling, bool is_stranger)
{
    struct ue *ue = table_get(signalling->ues, &(struct table_key){.tag = ++signalling->ue_count});
    ue->shown.number = signalling->ue_count;
    ue->is_stranger = is_stranger;
    ue->s_tmsi = ABSENT;
    return ue;
}

/* The identity in a connection's first message is never ciphered. */
static struct ue *arriving_ue(struct signalling *signalling, const struct ran_message *ran,
                              const struct ran_nas *nas)
{
    struct nas_message first[NAS_MAX_DEPTH];
    nas_security_open(&(struct nas_security){0}, &(struct nas_circumstances){.system = ran->system},
                      true, nas->pdus[0], first);
    struct ue *known = ue_by(signalling, s_tmsi_key(ran->system, first->identity.s_tmsi));
    if (!known)
        known = ue_by(signalling, s_tmsi_key(ran->system, ran->s_tmsi));
    if (first->kind != NAS_ATTACH_REQUEST)
        return known ? known : add_ue(signalling, true);
    /* The card keeps its GUTI and its keys, and may by now be in another phone. */
    const struct ue before = known ? *known : (struct ue){0};
    struct ue *ue = add_ue(signalling, false);
    memcpy(ue->security, before.security, sizeof ue->security);
    memcpy(ue->shown.imsi, before.shown.imsi, sizeof ue->shown.imsi);
    return ue;
}

/* The core's ends of a UE's tunnels stay through idle times and handovers. */
static struct ue *owner_of_tunnels(const struct signalling *signalling,
                                   const struct ran_message *ran)
{
    struct ue *ue = NULL;
    for (size_t i = 0; !ue && !ran->is_uplink && i < ran->bearer_count; i++)
        if (ran->bearers[i].action == RAN_SET_UP)
            ue = ue_by(signalling, tunnel_key(&ran->bearers[i].tunnel));
    return ue;
}

static struct ue *find_ue(struct signalling *signalling, const struct sctp_message *way,
                          const struct ran_message *ran, const struct ran_nas *nas)
{
    if (ran->procedure == RAN_INITIAL_UE_MESSAGE)
        return arriving_ue(signalling, ran, nas);
    if (ran->source_core_id != ABSENT)
        return ue_by(signalling, core_key(way, ran, ran->source_core_id));
    if (ran->procedure == RAN_HANDOVER_REQUEST && owner_of_tunnels(signalling, ran))
        return owner_of_tunnels(signalling, ran);
    const struct table_key key = ran_key(way, ran);
    const struct alias *alias = table_find(signalling->aliases, &key);
    if (alias && (alias->core_id == ABSENT || alias->core_id == ran->core_id ||
                  ran->procedure == RAN_PATH_SWITCH))
        return ue_by(signalling, key);
    return ue_by(signalling, core_key(way, ran, ran->core_id));
}

static void learn_connection(const struct signalling *signalling, const struct sctp_message *way,
                             const struct ran_message *ran, struct ue *ue)
{
    if (ran->area.is_known)
        memcpy(ue->plmn, ran->area.plmn, PLMN_SIZE);
    if (ran->procedure == RAN_CONTEXT_RELEASE && ran->outcome == RAN_SUCCESSFUL) {
        forget(signalling, ran_key(way, ran));
        return;
    }
    if (ran->ran_id != ABSENT)
        name_ue(signalling, ran_key(way, ran), ue)->core_id = ran->core_id;
    if (ran->core_id != ABSENT)
        name_ue(signalling, core_key(way, ran, ran->core_id), ue);
    if (ran->s_tmsi != ABSENT)
        ue->s_tmsi = ran->s_tmsi;
    if (ue->s_tmsi != ABSENT)
        name_ue(signalling, s_tmsi_key(ran->system, ue->s_tmsi), ue);
    for (size_t i = 0; !ran->is_uplink && i < ran->bearer_count; i++)
        if (ran->bearers[i].action == RAN_SET_UP)
            name_ue(signalling, tunnel_key(&ran->bearers[i].tunnel), ue);
}

static void learn_identity(const struct signalling *signalling, const struct nas_message *message,
                           struct ue *ue)
{
    const struct nas_identity *identity = &message->identity;
    const bool is_imsi = identity->type == IDENTITY_IMSI || identity->type == IDENTITY_SUCI;
    if (identity->s_tmsi != ABSENT) {
        ue->s_tmsi = identity->s_tmsi;
        name_ue(signalling, s_tmsi_key(message->system, ue->s_tmsi), ue);
    } else if (identity->digits[0]) {
        string_copy(is_imsi ? ue->shown.imsi : ue->shown.imei,
                    is_imsi ? sizeof ue->shown.imsi : sizeof ue->shown.imei, identity->digits);
    }
}

static struct ue *identify(struct signalling *signalling, const struct sctp_message *way,
                           const struct ran_nas *nas)
{
    struct signalling_message *message = signalling->message;
    const struct ran_message *ran = &message->ran;
    struct ue *ue = find_ue(signalling, way, ran, nas);
    message->former_number = 0;
    if (!ue)
        ue = add_ue(signalling, false);
    if (!ue->is_stranger || !ran->bearer_count)
        return ue;
    ue->is_stranger = false;
    struct ue *owner = owner_of_tunnels(signalling, ran);
    if (!owner || owner == ue)
        return ue;
    message->former_number = ue->shown.number;
    owner->s_tmsi = ue->s_tmsi;
    if (ue->security[ran->system].has_algorithms)
        owner->security[ran->system] = ue->security[ran->system];
    return owner;
}

static void follow(struct signalling *signalling, const struct sctp_message *way,
                   const struct ran_nas *nas)
{
    struct signalling_message *message = signalling->message;
    const struct ran_message *ran = &message->ran;
    struct ue *ue = identify(signalling, way, nas);
    learn_connection(signalling, way, ran, ue);
    const struct nas_circumstances known = {ran->system, signalling->subscribers,
                                            signalling->subscriber_count, ue->plmn, ue->shown.imsi};
    message->nas_count = 0;
    for (size_t i = 0; i < nas->count; i++) {
        struct nas_message *next = &message->nas[message->nas_count];
        const size_t count = nas_security_open(&ue->security[ran->system], &known, ran->is_uplink,
                                               nas->pdus[i], next);
        for (size_t j = 0; j < count; j++)
            learn_identity(signalling, &next[j], ue);
        message->nas_count += count;
    }
    message->ue = ue->shown;
    message->source = way->source;
    message->destination = way->destination;
    signalling->handler(signalling->context, message);
}

static bool uses_port(const struct sctp_message *message, uint16_t port)
{
    return message->source.port == port || message->destination.port == port;
}

/* Some base stations leave the payload protocol 0, or write it in the wrong byte order. */
static enum system system_of(const struct sctp_message *message)
{
    if (message->payload_protocol == PAYLOAD_S1AP || message->payload_protocol == PAYLOAD_NGAP)
        return message->payload_protocol == PAYLOAD_S1AP ? SYSTEM_EPS : SYSTEM_5GS;
    return uses_port(message, PORT_S1AP)   ? SYSTEM_EPS
           : uses_port(message, PORT_NGAP) ? SYSTEM_5GS
                                           : SYSTEM_COUNT;
}

static void on_message(void *context, const struct sctp_message *message)
{
    struct signalling *signalling = context;
    struct ran_message *ran = &signalling->message->ran;
    const enum system system = system_of(message);
    struct ran_nas nas;
    if (system == SYSTEM_COUNT)
        return;
    const enum ran_reading reading = ran_decode(system, message->bytes, ran, &nas);
    signalling->unreadable += reading == RAN_READ ? ran->is_malformed : reading == RAN_UNREADABLE;
    if (reading == RAN_READ)
        follow(signalling, message, &nas);
    text_free(&nas.storage);
}

void signalling_add(struct signalling *signalling, const struct ip_packet *packet,
                    signalling_handler *handler, void *context)
{
    signalling->handler = handler;
    signalling->context = context;
    sctp_add(signalling->sctp, packet, on_message, signalling);
}
