#include "capture/ue_list.h"

#include "base/table.h"

#include <ctype.h>
#include <string.h>

enum { NAME_LIMIT = 1 << 20, CALL_LIMIT = 1 << 16, IMEI_DIGITS = 14, IMEISV_DIGITS = 16 };

struct ue_list {
    struct ue **ues;
    size_t count;
    struct table *names; /* by a hash, the device that used it last */
    struct table *calls; /* keys alone: what was counted */
};

struct ue_list *ue_list_new(void)
{
    struct ue_list *list = NEW(struct ue_list);
    list->names = table_new(NAME_LIMIT, sizeof(unsigned), NULL);
    list->calls = table_new(CALL_LIMIT, 0, NULL);
    return list;
}

void ue_list_free(struct ue_list *list)
{
    if (!list)
        return;
    for (size_t i = 0; i < list->count; i++)
        free(list->ues[i]);
    free(list->ues);
    table_free(list->names);
    table_free(list->calls);
    free(list);
}

size_t ue_list_count(const struct ue_list *list)
{
    return list->count;
}

struct ue *ue_list_at(const struct ue_list *list, unsigned device)
{
    return list->ues[device];
}

enum { NAME_COUNT = 6 };

static uint64_t hash_name(const char *name)
{
    return *name ? hash_string(name) : 0;
}

/* The most telling first; 0 for none. Cards move between phones, and test phones share an IMEI. */
static void hash_names(const struct identity *identity, uint64_t names[NAME_COUNT])
{
    const uint64_t card = hash_name(*identity->imsi ? identity->imsi : identity->private_id);
    const uint64_t phone = hash_name(*identity->imei ? identity->imei : identity->instance);
    const uint64_t user = hash_name(identity->public_id);
    names[0] = card && phone ? card * 3 + phone : 0;
    names[1] = user && phone ? user * 5 + phone : 0;
    names[2] = card;
    names[3] = user;
    names[4] = phone;
    names[5] = hash_name(identity->private_id);
}

static void index_names(struct ue_list *list, unsigned device, const struct identity *identity)
{
    uint64_t names[NAME_COUNT];
    hash_names(identity, names);
    for (size_t i = 0; i < NAME_COUNT; i++)
        if (names[i])
            *(unsigned *)table_get(list->names, &(struct table_key){.tag = names[i]}) = device;
}

static void add_identity(struct ue_list *list, unsigned device, const struct identity *identity)
{
    identity_complete(&list->ues[device]->identity, identity);
    index_names(list, device, identity);
    index_names(list, device, &list->ues[device]->identity);
}

bool ue_list_find(struct ue_list *list, const struct identity *identity, unsigned *device)
{
    uint64_t names[NAME_COUNT];
    hash_names(identity, names);
    *device = (unsigned)list->count;
    for (size_t i = NAME_COUNT; i--;) {
        const unsigned *known = table_find(list->names, &(struct table_key){.tag = names[i]});
        if (known && !identity_conflicts(&list->ues[*known]->identity, identity))
            *device = *known;
    }
    if (*device == UE_LIST_LIMIT)
        return false;
    if (*device == list->count) {
        list->ues = alloc_resize(list->ues, ++list->count, sizeof(struct ue *));
        list->ues[*device] = NEW(struct ue);
    }
    add_identity(list, *device, identity);
    return true;
}

void ue_add_address(struct ue *ue, const struct addr *addr)
{
    for (size_t i = 0; i < ue->address_count; i++)
        if (addr_same_ip(&ue->addresses[i], addr))
            return;
    if (ue->address_count < UE_MAX_ADDRESSES)
        ue->addresses[ue->address_count++] = addr_with_port(addr, 0);
}

/* Its digits, if it has nothing else but what people write between them. */
static bool read_digits(const char *text, size_t length, char *digits, size_t capacity)
{
    size_t count = 0;
    for (size_t i = 0; i < length && count + 1 < capacity; i++) {
        if (isdigit((uint8_t)text[i]))
            digits[count++] = text[i];
        else if (!strchr("+-.() ", text[i]))
            return false;
    }
    digits[count] = '\0';
    return count > 0 && count + 1 < capacity;
}

static void add_number(struct ue *ue, const url_t *uri)
{
    char digits[sizeof ue->numbers[0] - 1];
    const char *user = uri->url_user ? uri->url_user : "";
    if (!read_digits(user, strcspn(user, ";"), digits, sizeof digits) ||
        string_is(digits, ue->identity.imsi))
        return;
    for (size_t i = 0; i < ue->number_count; i++)
        if (string_is(ue->numbers[i] + (*ue->numbers[i] == '+'), digits))
            return;
    if (ue->number_count == UE_MAX_NUMBERS)
        return;
    char *number = ue->numbers[ue->number_count++];
    *number = '+';
    string_copy(number + (*user == '+'), sizeof digits, digits);
}

/* The network names the user's other identities, under which a later address may appear. */
static void add_associated(struct ue_list *list, unsigned device, const struct message *response)
{
    su_home_t home[1] = {SU_HOME_INIT(home)};
    for (const char *const *item = message_items(home, response, "P-Associated-URI"); *item;
         item++) {
        const sip_from_t *associated = sip_from_make(home, *item);
        struct identity identity = list->ues[device]->identity;
        const char *uri = associated ? url_as_string(home, associated->a_url) : NULL;
        if (!uri)
            continue;
        add_number(list->ues[device], associated->a_url);
        string_copy(identity.public_id, sizeof identity.public_id, uri);
        index_names(list, device, &identity);
    }
    su_home_deinit(home);
}

static bool is_new(struct ue_list *list, unsigned device, const struct message *message)
{
    const struct table_key key = {.tag = hash_string(message->sip->sip_call_id->i_id) + device};
    return !table_find(list->calls, &key) && table_get(list->calls, &key);
}

void ue_list_add_message(struct ue_list *list, unsigned device, const struct observed_message *seen)
{
    struct ue *ue = list->ues[device];
    const struct message *message = seen->message;
    const sip_t *sip = message->sip;
    if (!ue->messages++)
        ue->first_at = seen->at;
    if (!message_is_complete(message))
        return;
    if (seen->from_ue) {
        const struct identity identity = identity_read(message, true);
        const char *agent = message_header(message, "User-Agent");
        if (!identity_conflicts(&ue->identity, &identity))
            add_identity(list, device, &identity);
        add_number(ue, message_status(message) ? sip->sip_to->a_url : sip->sip_from->a_url);
        if (agent && !*ue->user_agent)
            string_copy(ue->user_agent, sizeof ue->user_agent, agent);
    }
    if (message_is_request(message, "INVITE") && !sip->sip_to->a_tag &&
        is_new(list, device, message)) {
        ue->calls++;
        ue->emergency_calls += message_calls_sos(message);
    } else if (message_status(message) == 200 && string_is(message_method(message), "REGISTER")) {
        ue->registrations += is_new(list, device, message);
        add_associated(list, device, message);
    }
}

bool ue_matches(const struct ue *ue, const char *name)
{
    const struct identity *identity = &ue->identity;
    struct addr addr;
    char digits[sizeof ue->numbers[0]];
    if (addr_parse(name, &addr)) {
        for (size_t i = 0; i < ue->address_count; i++)
            if (addr_same_ip(&ue->addresses[i], &addr))
                return true;
        return false;
    }
    if (string_is_nocase(name, identity->private_id) || string_is_nocase(name, identity->public_id))
        return true;
    name += strncmp(name, "tel:", 4) == 0 ? 4 : 0;
    if (!read_digits(name, strlen(name), digits, sizeof digits))
        return false;
    for (size_t i = 0; i < ue->number_count; i++)
        if (string_is(ue->numbers[i] + (*ue->numbers[i] == '+'), digits))
            return true;
    /* A check digit, a spare digit or a software version may follow an IMEI. */
    return string_is(digits, identity->imsi) ||
           (*identity->imei && strlen(digits) <= IMEISV_DIGITS &&
            strncmp(digits, identity->imei, IMEI_DIGITS) == 0);
}
