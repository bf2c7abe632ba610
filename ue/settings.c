#include "ue/settings.h"

#include <getopt.h>
#include <string.h>

const char settings_usage[] =
    "usage: sosrig-ue [OPTION]...\n"
    "The reference UE. It reads driver actions on standard input and its addresses and card from\n"
    "the SOSRIG_ variables, so start it with `sosrig run CASE --ue-command 'sosrig-ue "
    "OPTION...'`.\n"
    "\n"
    "  --transport udp|tcp|auto  auto: UDP up to 1300 bytes, else TCP (the default)\n"
    "  --suite ALG/EALG          offer this pair; repeatable (default: the six HMAC pairs)\n"
    "  --ipsec kernel|user       the ESP back end (default: SOSRIG_IPSEC)\n"
    "  --forms legacy|current    of the sos marker and of Geolocation (default: SOSRIG_RELEASE)\n"
    "  --sqn N                   the card's sequence number; a high one provokes AUTS\n"
    "  --style NAME              the habits of samsung, qualcomm, iphone or pixel\n"
    "  --scramble SEED           vary header order, letter case, folding and compact names\n"
    "  --fault NAME              break one requirement; repeatable\n"
    "  --list-faults             print each fault and what it does\n"
    "  --help                    print this\n";

/* What the flags chose where the environment or the style has a say too; -1 if nothing. */
struct overrides {
    int transport, ipsec, release;
};

static bool read_choice(const char *what, const char *value, const char *const *names, size_t count,
                        int *choice, struct err *err)
{
    *choice = name_index(names, count, value);
    if (*choice >= 0)
        return true;
    struct text list = {0};
    for (size_t i = 0; i < count; i++)
        text_printf(&list, "%s%s", i ? ", " : "", names[i]);
    fail(err, "%s: '%s' is not one of %s", what, value, text_string(&list));
    text_free(&list);
    return false;
}

static bool read_number(const char *what, const char *value, uint64_t min, uint64_t max,
                        uint64_t *number, struct err *err)
{
    return (parse_number(value, max, number) && *number >= min) ||
           fail(err, "%s: '%s' is not a number from %ju to %ju", what, value, min, max);
}

static bool parse_suite(const char *value, struct suite *suite, struct err *err)
{
    char *ealg = alloc_string(value);
    char *alg = strsep(&ealg, "/");
    int integrity = 0;
    int cipher = 0;
    const bool known =
        read_choice("--suite", alg, integrity_names, INTEGRITY_COUNT, &integrity, err) &&
        read_choice("--suite", ealg ? ealg : "null", cipher_names, CIPHER_COUNT, &cipher, err);
    free(alg);
    *suite = (struct suite){(enum integrity)integrity, (enum cipher)cipher};
    return known && (suite_is_valid(*suite) || fail(err, "--suite: %s is no valid pair", value));
}

static bool add_suite(struct settings *settings, const char *value, struct err *err)
{
    if (settings->suite_count == MAX_SUITES)
        return fail(err, "--suite: at most %d can be given", MAX_SUITES);
    return parse_suite(value, &settings->suites[settings->suite_count++], err);
}

static bool add_fault(struct settings *settings, const char *name, struct err *err)
{
    if (settings->fault_count == MAX_FAULTS)
        return fail(err, "--fault: at most %d can be given", MAX_FAULTS);
    const struct fault *fault = fault_find(name);
    settings->faults[settings->fault_count++] = fault;
    return fault || fail(err, "--fault: there is no '%s'; --list-faults names them", name);
}

static bool set_style(struct settings *settings, const char *name, struct err *err)
{
    for (settings->style = styles; settings->style->name; settings->style++)
        if (string_is(settings->style->name, name))
            return true;
    return fail(err, "--style: '%s' is not one of samsung, qualcomm, iphone, pixel", name);
}

static bool read_flag(struct settings *settings, struct overrides *overrides, int flag,
                      const char *value, struct err *err)
{
    static const char *const transports[CHOICE_COUNT] = {"udp", "tcp", "auto"};
    switch (flag) {
    case 't':
        return read_choice("--transport", value, transports, CHOICE_COUNT, &overrides->transport,
                           err);
    case 'i':
        return read_choice("--ipsec", value, ipsec_backend_names, IPSEC_BACKEND_COUNT,
                           &overrides->ipsec, err);
    case 'r':
        return read_choice("--forms", value, release_names, RELEASE_COUNT, &overrides->release,
                           err);
    case 'q':
        return read_number("--sqn", value, 0, AKA_SQN_MAX, &settings->sqn, err);
    case 'x':
        settings->scrambles = true;
        return read_number("--scramble", value, 0, UINT64_MAX, &settings->scramble_seed, err);
    case 'u':
        return add_suite(settings, value, err);
    case 's':
        return set_style(settings, value, err);
    default:
        return add_fault(settings, value, err);
    }
}

static enum command read_flags(struct settings *settings, struct overrides *overrides, int argc,
                               char **argv, struct err *err)
{
    static const struct option flags[] = {
        {"transport", required_argument, NULL, 't'},
        {"ipsec", required_argument, NULL, 'i'},
        {"forms", required_argument, NULL, 'r'},
        {"sqn", required_argument, NULL, 'q'},
        {"scramble", required_argument, NULL, 'x'},
        {"suite", required_argument, NULL, 'u'},
        {"style", required_argument, NULL, 's'},
        {"fault", required_argument, NULL, 'f'},
        {"list-faults", no_argument, NULL, 'l'},
        {"help", no_argument, NULL, 'h'},
        {0},
    };
    for (int flag; (flag = getopt_long(argc, argv, ":", flags, NULL)) != -1;) {
        if (flag == 'h' || flag == 'l')
            return flag == 'h' ? COMMAND_HELP : COMMAND_LIST_FAULTS;
        if (flag == '?' || flag == ':') {
            fail(err, "%s %s", argv[optind - 1], flag == ':' ? "needs a value" : "is no option");
            return COMMAND_BAD;
        }
        if (!read_flag(settings, overrides, flag, optarg, err))
            return COMMAND_BAD;
    }
    return optind == argc || fail(err, "%s is no option", argv[optind]) ? COMMAND_RUN : COMMAND_BAD;
}

static const char *variable(const char *name, const char *otherwise)
{
    const char *value = getenv(name);
    return value && *value ? value : otherwise;
}

static bool get_address(const char *name, struct addr *address, struct err *err)
{
    return addr_parse(variable(name, ""), address) || fail(err, "%s holds no IP address", name);
}

/* These three leave their result alone if the variable is not set. */
static bool get_text(const char *name, char *text, size_t capacity, struct err *err)
{
    const char *value = variable(name, NULL);
    return !value || string_copy(text, capacity, value) || fail(err, "%s is too long", name);
}

static bool get_key(const char *name, uint8_t *key, size_t size, struct err *err)
{
    const char *value = variable(name, NULL);
    return !value || parse_hex(value, key, size) ||
           fail(err, "%s is not %zu bytes in hexadecimal", name, size);
}

static bool get_number(const char *name, uint64_t min, uint64_t max, uint64_t *number,
                       struct err *err)
{
    const char *value = variable(name, NULL);
    return !value || read_number(name, value, min, max, number, err);
}

/* Keeps a choice that was made already; else the default is the first name. */
static bool get_choice(const char *name, const char *const *names, size_t count, int *choice,
                       struct err *err)
{
    return *choice >= 0 || read_choice(name, variable(name, names[0]), names, count, choice, err);
}

static bool get_list(const char *name, struct settings *settings,
                     bool (*add)(struct settings *settings, const char *item, struct err *err),
                     struct err *err)
{
    char *list = alloc_string(variable(name, ""));
    bool good = true;
    for (char *rest = list, *item; good && (item = strsep(&rest, ","));)
        good = !*item || add(settings, item, err);
    free(list);
    return good;
}

static bool add_option(struct settings *settings, const char *name, struct err *err)
{
    int option = 0;
    if (!read_choice("SOSRIG_OPTIONS", name, option_names, OPTION_COUNT, &option, err))
        return false;
    settings->options |= OPTION_BIT(option);
    return true;
}

static bool add_impu(struct settings *settings, const char *impu, struct err *err)
{
    struct subscriber *subscriber = &settings->subscriber;
    subscriber->has_isim = true;
    return (subscriber->impu_count < SUBSCRIBER_MAX_IMPUS &&
            string_copy(subscriber->impus[subscriber->impu_count++], IDENTITY_SIZE, impu)) ||
           fail(err, "SOSRIG_IMPUS holds too many identities, or one that is too long");
}

static bool read_secret(struct aka_secret *secret, struct err *err)
{
    int algorithm = -1;
    uint64_t res_size = 0;
    if (!get_choice("SOSRIG_AKA", aka_algorithm_names, AKA_ALGORITHM_COUNT, &algorithm, err))
        return false;
    secret->algorithm = (enum aka_algorithm)algorithm;
    secret->has_long_k =
        algorithm == AKA_TUAK && strlen(variable("SOSRIG_K", "")) / 2 >= AKA_LONG_KEY_SIZE;
    if (!get_key("SOSRIG_K", secret->k, aka_k_size(secret), err) ||
        !get_key("SOSRIG_OPC", secret->opc, aka_opc_size(secret), err) ||
        !get_number("SOSRIG_RES_SIZE", 4, AKA_LONG_KEY_SIZE, &res_size, err))
        return false;
    secret->res_size = (uint8_t)res_size;
    return !res_size || aka_gives_res_of(secret->algorithm, res_size) ||
           fail(err, "SOSRIG_RES_SIZE: %s gives no RES of %ju bytes",
                aka_algorithm_names[algorithm], res_size);
}

static bool read_card(struct settings *settings, struct err *err)
{
    struct subscriber *card = &settings->subscriber;
    *card = subscriber_default();
    if (!get_text("SOSRIG_IMSI", card->imsi, sizeof card->imsi, err) ||
        !get_text("SOSRIG_IMEI", card->imei, sizeof card->imei, err) ||
        !get_text("SOSRIG_MCC", card->mcc, sizeof card->mcc, err) ||
        !get_text("SOSRIG_MNC", card->mnc, sizeof card->mnc, err) ||
        !get_text("SOSRIG_DOMAIN", card->domain, sizeof card->domain, err) ||
        !get_text("SOSRIG_IMPI", card->impi, sizeof card->impi, err) ||
        !get_list("SOSRIG_IMPUS", settings, add_impu, err) || !read_secret(&card->secret, err))
        return false;
    subscriber_complete(card);
    return strlen(card->imei) == 15 || fail(err, "SOSRIG_IMEI does not have 15 digits");
}

static bool read_vehicle(struct settings *settings, struct err *err)
{
    uint64_t type = 1;
    string_copy(settings->vin, sizeof settings->vin, "ZZZ5R1GTEST000042");
    if (!get_text("SOSRIG_VIN", settings->vin, sizeof settings->vin, err) ||
        !get_number("SOSRIG_VEHICLE_TYPE", 1, MSD_VEHICLE_TYPES, &type, err))
        return false;
    settings->vehicle_type = (uint8_t)type;
    return vin_is_valid(settings->vin) ||
           fail(err, "SOSRIG_VIN is no vehicle identification number");
}

static bool read_environment(struct settings *settings, struct overrides *chosen, struct err *err)
{
    int access = -1;
    uint64_t speed = 1;
    uint64_t mtu = 1500;
    settings->options = getenv("SOSRIG_OPTIONS") ? 0 : REFERENCE_OPTIONS;
    if (!get_address("SOSRIG_IMS_ADDR", &settings->ue[BEARER_NORMAL], err) ||
        !get_address("SOSRIG_IMS_PCSCF", &settings->pcscf[BEARER_NORMAL], err) ||
        !get_address("SOSRIG_SOS_ADDR", &settings->ue[BEARER_EMERGENCY], err) ||
        !get_address("SOSRIG_SOS_PCSCF", &settings->pcscf[BEARER_EMERGENCY], err) ||
        !get_choice("SOSRIG_ACCESS", access_names, ACCESS_COUNT, &access, err) ||
        !get_choice("SOSRIG_IPSEC", ipsec_backend_names, IPSEC_BACKEND_COUNT, &chosen->ipsec,
                    err) ||
        !get_choice("SOSRIG_RELEASE", release_names, RELEASE_COUNT, &chosen->release, err) ||
        !get_number("SOSRIG_SPEED", 1, 100000, &speed, err) ||
        !get_number("SOSRIG_MTU", 576, UINT16_MAX, &mtu, err) ||
        !get_list("SOSRIG_OPTIONS", settings, add_option, err) || !read_card(settings, err) ||
        !read_vehicle(settings, err))
        return false;
    settings->access = (enum access)access;
    settings->ipsec = (enum ipsec_backend)chosen->ipsec;
    settings->legacy_forms = chosen->release == RELEASE_LEGACY;
    settings->speed = (unsigned)speed;
    settings->mtu = (uint16_t)mtu;
    return true;
}

static void offer_usual_suites(struct settings *settings)
{
    static const char *const hmac_pairs[] = {"hmac-md5-96/des-ede3-cbc",
                                             "hmac-md5-96/aes-cbc",
                                             "hmac-md5-96/null",
                                             "hmac-sha-1-96/des-ede3-cbc",
                                             "hmac-sha-1-96/aes-cbc",
                                             "hmac-sha-1-96/null",
                                             NULL};
    const bool encrypts = settings->options & OPTION_BIT(OPTION_CONFIDENTIALITY);
    const char *const *name = settings->style->suites ? settings->style->suites : hmac_pairs;
    for (; *name; name++)
        if (encrypts || strstr(*name, "/null"))
            add_suite(settings, *name, NULL);
}

enum command settings_read(struct settings *settings, int argc, char **argv, struct err *err)
{
    struct overrides chosen = {-1, -1, -1};
    *settings = (struct settings){.style = styles};
    const enum command command = read_flags(settings, &chosen, argc, argv, err);
    if (command != COMMAND_RUN)
        return command;
    if (!read_environment(settings, &chosen, err))
        return COMMAND_BAD;
    if (!settings->suite_count)
        offer_usual_suites(settings);
    const bool by_style = chosen.transport < 0;
    settings->transport =
        by_style ? settings->style->transport : (enum transport_choice)chosen.transport;
    settings->on_tcp = by_style ? settings->style->on_tcp : 0;
    return COMMAND_RUN;
}
