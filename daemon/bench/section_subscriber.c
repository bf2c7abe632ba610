/* The card and its identities. No error here ever shows a key. */
#include "bench/sections.h"

#include <stdio.h>
#include <string.h>

/* People group long numbers with spaces, hyphens and slashes. */
static bool read_digits(const struct node *node, size_t least, size_t most, char *digits,
                        struct err *err)
{
    const char *text = "";
    if (!node_text(node, &text, err))
        return false;
    if (!node)
        return true;
    size_t count = 0;
    for (; *text; text++) {
        if (*text >= '0' && *text <= '9' && count < most)
            digits[count++] = *text;
        else if (!strchr(" -/", *text))
            break;
    }
    digits[count] = '\0';
    if (!*text && count >= least)
        return true;
    return least == most
               ? node_fail(node, err, "%s must be %zu digits", node->key, most)
               : node_fail(node, err, "%s must be %zu to %zu digits", node->key, least, most);
}

static bool read_hex(const struct node *node, uint8_t *bytes, size_t size, struct err *err)
{
    return !node || parse_hex(node->text, bytes, size) ||
           node_fail(node, err, "%s must be %zu hexadecimal digits", node->key, size * 2);
}

/* An identity goes into SIP headers as it is, so it holds nothing that would end one. */
static bool read_identity(const struct node *node, const char *prefix, const char *must_hold,
                          const char *example, char identity[IDENTITY_SIZE], struct err *err)
{
    if (!node)
        return true;
    bool good = node->text && *node->text && strncmp(node->text, prefix, strlen(prefix)) == 0 &&
                strstr(node->text, must_hold) && string_copy(identity, IDENTITY_SIZE, node->text);
    for (const char *at = identity; good && *at; at++)
        good = *at > ' ' && *at < 0x7f && !strchr("<>\"\\,", *at);
    return good || node_fail(node, err, "%s must look like %s, in fewer than %d characters",
                             node->key ? node->key : "an identity", example, IDENTITY_SIZE);
}

/* The IMSI does not show whether its MNC has two digits or three, so that is never guessed. */
static bool read_plmn(const struct node *plmn, const struct node *imsi,
                      struct subscriber *subscriber, struct err *err)
{
    char digits[7] = "00101";
    if (!read_digits(plmn, 5, 6, digits, err) || !read_digits(imsi, 6, 15, subscriber->imsi, err))
        return false;
    string_copy(subscriber->mcc, sizeof subscriber->mcc, digits);
    string_copy(subscriber->mnc, sizeof subscriber->mnc, digits + 3);
    const size_t length = strlen(digits);
    if (!imsi)
        memcpy(subscriber->imsi, digits, length);
    else if (strncmp(subscriber->imsi, digits, length) != 0)
        return node_fail(imsi, err,
                         "the IMSI does not begin with the PLMN %s/%s; set the bench's `plmn`, "
                         "such as %.3s/%.2s",
                         subscriber->mcc, subscriber->mnc, subscriber->imsi, subscriber->imsi + 3);
    return true;
}

static bool read_keys(const struct node *map, struct aka_secret *secret, struct err *err)
{
    const struct node *k = node_get(map, "k"), *op = node_get(map, "op");
    const struct node *opc = node_get(map, "opc");
    const bool is_tuak = secret->algorithm == AKA_TUAK;
    uint8_t op_bytes[AKA_LONG_KEY_SIZE] = {0};
    if (op && opc)
        return node_fail(opc, err, "give op or opc, not both");
    if (k && !op && !opc && secret->algorithm == AKA_MILENAGE)
        return node_fail(k, err, "Milenage needs op or opc beside k; a test USIM takes `aka: xor`");
    if (is_tuak && (!k || (!op && !opc)))
        return node_fail(node_get(map, "aka"), err, "TUAK needs k, and TOP as op or TOPc as opc");
    secret->has_long_k = is_tuak && parse_hex(k->text, secret->k, AKA_LONG_KEY_SIZE);
    if (is_tuak && !parse_hex(k->text, secret->k, aka_k_size(secret)))
        return node_fail(k, err, "k must be 32 or 64 hexadecimal digits");
    if (!read_hex(k, secret->k, aka_k_size(secret), err) ||
        !read_hex(op, op_bytes, aka_opc_size(secret), err))
        return false;
    if (op && is_tuak)
        aka_derive_topc(secret, op_bytes);
    else if (op)
        aka_derive_opc(secret->k, op_bytes, secret->opc);
    return read_hex(opc, secret->opc, aka_opc_size(secret), err);
}

static bool read_aka(const struct node *map, struct subscriber *subscriber, struct err *err)
{
    int algorithm = (int)subscriber->secret.algorithm;
    int version = AKA_V1;
    uint64_t res_size = 0;
    uint8_t amf[2] = {(uint8_t)(subscriber->amf >> 8), (uint8_t)subscriber->amf};
    if (!node_choice(node_get(map, "aka"), aka_algorithm_names, AKA_ALGORITHM_COUNT, &algorithm,
                     err) ||
        !node_number(node_get(map, "res-size"), 4,
                     algorithm == AKA_TUAK  ? 32
                     : algorithm == AKA_XOR ? 16
                                            : 8,
                     &res_size, err) ||
        !node_choice(node_get(map, "digest"), aka_version_names, AKA_VERSION_COUNT, &version,
                     err) ||
        !read_hex(node_get(map, "amf"), amf, sizeof amf, err))
        return false;
    if (res_size && !aka_gives_res_of((enum aka_algorithm)algorithm, res_size))
        return node_fail(node_get(map, "res-size"), err, "with TUAK, res-size is 4, 8, 16 or 32");
    subscriber->aka_version = (enum aka_version)version;
    subscriber->secret.algorithm = (enum aka_algorithm)algorithm;
    subscriber->secret.res_size = (uint8_t)res_size;
    subscriber->amf = (uint16_t)(amf[0] << 8 | amf[1]);
    return read_keys(map, &subscriber->secret, err);
}

static bool read_impus(const struct node *list, struct subscriber *subscriber, struct err *err)
{
    subscriber->impu_count = node_length(list);
    if (subscriber->impu_count > SUBSCRIBER_MAX_IMPUS)
        return node_fail(list, err, "more than the limit of %d identities", SUBSCRIBER_MAX_IMPUS);
    for (size_t i = 0; i < subscriber->impu_count; i++)
        if (!read_identity(node_at(list, i), "sip:", "@", "sip:user@example.org",
                           subscriber->impus[i], err))
            return false;
    return true;
}

static bool read_isim(const struct node *map, struct subscriber *subscriber, struct err *err)
{
    if (!map)
        return true;
    subscriber->has_isim = true;
    return section_check(map, KEYS("impi", "impus"), err) &&
           read_identity(node_get(map, "impi"), "", "@", "user@example.org", subscriber->impi,
                         err) &&
           read_impus(node_get(map, "impus"), subscriber, err);
}

bool section_subscriber(const struct node *map, struct bench *bench, struct err *err)
{
    struct subscriber *subscriber = &bench->subscriber;
    const struct node *card = node_get(map, "subscriber");
    *subscriber = subscriber_default();
    /* A real UE has its own, and the rules then check only its form. */
    if (!bench->is_virtual)
        subscriber->imei[0] = '\0';
    const bool read =
        section_check(card,
                      KEYS("imsi", "imei", "aka", "k", "op", "opc", "amf", "res-size", "digest",
                           "isim", "tel"),
                      err) &&
        read_plmn(node_get(map, "plmn"), node_get(card, "imsi"), subscriber, err) &&
        read_digits(node_get(card, "imei"), 15, 15, subscriber->imei, err) &&
        read_aka(card, subscriber, err) && read_isim(node_get(card, "isim"), subscriber, err) &&
        read_identity(node_get(card, "tel"), "tel:", "", "tel:+12025550101", subscriber->tel_uri,
                      err) &&
        read_identity(node_get(map, "domain"), "", "", "ims.example.org", subscriber->domain, err);
    if (read)
        subscriber_complete(subscriber);
    return read;
}
