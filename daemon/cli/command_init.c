/* `init`: a first configuration, from a few answers or flags. */
#include "cli/commands.h"

#include "base/document.h"
#include "run/host.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

enum { ANSWER_SIZE = 200 };

struct answers {
    char of[FLAG_COUNT][ANSWER_SIZE];
};

static bool is_made_of(const char *text, const char *allowed, size_t least, size_t most)
{
    const size_t length = strspn(text, allowed);
    return !text[length] && length >= least && length <= most;
}

static bool is_imsi(const char *text)
{
    return is_made_of(text, "0123456789", 6, 15);
}

static bool is_plmn(const char *text)
{
    return is_made_of(text, "0123456789/", 5, 7);
}

static bool is_key(const char *text)
{
    uint8_t key[AKA_KEY_SIZE];
    return !*text || parse_hex(text, key, sizeof key);
}

static bool is_driver(const char *text)
{
    return name_index((const char *const[]){"prompt", "at", "adb"}, 3, text) >= 0;
}

static bool is_attachment(const char *text)
{
    return name_index((const char *const[]){"veth", "interface", "macvlan"}, 3, text) >= 0;
}

static bool is_printable(const char *text)
{
    struct text safe = {0};
    text_printable(&safe, text, strlen(text), false);
    const bool is_same = string_is(text_string(&safe), text);
    text_free(&safe);
    return is_same;
}

static bool is_prefix(const char *text)
{
    struct prefix prefix;
    return strchr(text, '/') && prefix_parse(text, &prefix);
}

static bool is_address(const char *text)
{
    struct addr address;
    return addr_parse(text, &address);
}

static const struct question {
    enum flag flag;
    const char *name, *text, *usual, *form;
    bool (*fits)(const char *answer);
} questions[] = {
    {FLAG_IMSI, "--imsi", "The test SIM's IMSI", "001010123456789", "6 to 15 digits", is_imsi},
    {FLAG_PLMN, "--plmn", "Its MCC/MNC", "", "like 001/01", is_plmn},
    {FLAG_K, "--k", "Its K", "", "32 hexadecimal digits", is_key},
    {FLAG_OPC, "--opc", "Its OPc, or nothing for a test USIM with the XOR algorithm", "",
     "32 hexadecimal digits", is_key},
    {FLAG_DRIVER, "--driver", "The driver: prompt (by hand), at (a modem) or adb (Android)",
     "prompt", "prompt, at or adb", is_driver},
    {FLAG_DEVICE, "--device", "The device: an AT port, or adb's serial number if there are several",
     "", "plain text", is_printable},
    {FLAG_ATTACH, "--attach",
     "The link to the core: veth (it runs on this host), interface or macvlan", "veth",
     "veth, interface or macvlan", is_attachment},
    {FLAG_INTERFACE, "--interface", "The link's interface", "sosrig0", "plain text", is_printable},
    {FLAG_PCSCF, "--pcscf", "The P-CSCF address that the core announces", "192.0.2.2/30",
     "ADDRESS/LENGTH", is_prefix},
    {FLAG_GATEWAY, "--gateway", "The core's address on that link", "192.0.2.1", "an IP address",
     is_address},
    {FLAG_POOL, "--pool", "The UE addresses of the IMS APN", "198.51.100.0/24", "ADDRESS/LENGTH",
     is_prefix},
    {FLAG_SOS_POOL, "--sos-pool", "The UE addresses of the emergency APN", "203.0.113.0/24",
     "ADDRESS/LENGTH", is_prefix},
};

static void suggest(const struct question *question, struct answers *answers)
{
    const char *imsi = answers->of[FLAG_IMSI];
    char *answer = answers->of[question->flag];
    if (question->flag == FLAG_PLMN)
        snprintf(answer, ANSWER_SIZE, "%.3s/%.2s", imsi, imsi + 3);
    else if (question->flag == FLAG_DEVICE && string_is(answers->of[FLAG_DRIVER], "at"))
        string_copy(answer, ANSWER_SIZE, "/dev/ttyUSB2");
    else
        string_copy(answer, ANSWER_SIZE, question->usual);
}

/* An empty line takes the suggestion. False if the input ends. */
static bool ask(const struct question *question, char answer[ANSWER_SIZE])
{
    char *line = NULL;
    size_t capacity = 0;
    bool is_answered = false;
    while (!is_answered) {
        fprintf(stderr, "%s [%s]: ", question->text, answer);
        if (getline(&line, &capacity, stdin) < 0)
            break;
        const char *start = line + strspn(line, " \t");
        for (char *end = line + strlen(line); end > start && strchr(" \t\r\n", end[-1]);)
            *--end = '\0';
        is_answered = !*start || (strlen(start) < ANSWER_SIZE && question->fits(start) &&
                                  string_copy(answer, ANSWER_SIZE, start));
        if (!is_answered)
            fprintf(stderr, "That must be %s.\n", question->form);
    }
    free(line);
    return is_answered;
}

/* No error shows an answer, which may be a key. */
static bool gather(const struct arguments *arguments, struct answers *answers, struct err *err)
{
    bool asks = true;
    for (size_t i = 0; i < COUNT(questions); i++)
        asks &= !arguments->flags[questions[i].flag];
    for (const struct question *question = questions; question < questions + COUNT(questions);
         question++) {
        const char *given = arguments->flags[question->flag];
        char *answer = answers->of[question->flag];
        const bool applies =
            question->flag != FLAG_DEVICE || !string_is(answers->of[FLAG_DRIVER], "prompt");
        suggest(question, answers);
        if (given && !(question->fits(given) && string_copy(answer, ANSWER_SIZE, given)))
            return fail(err, "%s must be %s", question->name, question->form);
        if (asks && applies && !ask(question, answer))
            return fail(err, "the input ended before the last question; or give flags");
    }
    return true;
}

/* A line that is commented out if there is no value. */
static void write_key(struct text *out, int indent, const char *key, const char *value,
                      const char *comment)
{
    const size_t start = out->size;
    text_printf(out, "%*s%s%s: '", indent, "", *value ? "" : "# ", key);
    for (; *value; value++)
        text_add(out, *value == '\'' ? "''" : value, *value == '\'' ? 2 : 1);
    const int width = (int)(out->size - start);
    text_printf(out, "'%*s# %s\n", width < 45 ? 46 - width : 1, "", comment);
}

static void write_bench(struct text *out, const char *name, const struct answers *answers)
{
    text_printf(out,
                "# sosrig's configuration. It holds K, so keep it from other users.\n"
                "format: 1\nbenches:\n  %s:\n",
                name);
    write_key(out, 4, "plmn", answers->of[FLAG_PLMN], "the MNC may have three digits");
    text_puts(out, "    subscriber:\n");
    write_key(out, 6, "imsi", answers->of[FLAG_IMSI], "of the test SIM");
    write_key(out, 6, "k", answers->of[FLAG_K], "no UE can register without its card's K");
    write_key(out, 6, "opc", answers->of[FLAG_OPC], "or `op`, for Milenage");
    if (answers->of[FLAG_K][0] && !answers->of[FLAG_OPC][0])
        write_key(out, 6, "aka", "xor", "a test USIM's algorithm, since no OPc was given");
    text_puts(out, "    # `sosrig serve` prints these two when it ends:\n"
                   "    # options: [-gruu, +srvcc]\n"
                   "    # release: current\n"
                   "    # Where the UE is, or is told that it is:\n"
                   "    # location: {latitude: 43.6163, longitude: 7.0552, limit-m: 100}\n"
                   "    # mtu: 1400\n"
                   "    bearers:\n      normal:\n");
    write_key(out, 8, "attach", answers->of[FLAG_ATTACH], "veth, interface, macvlan or vlan");
    write_key(out, 8, "interface", answers->of[FLAG_INTERFACE], "the rig makes a veth itself");
    write_key(out, 8, "pcscf", answers->of[FLAG_PCSCF], "the rig's address");
    write_key(out, 8, "gateway", answers->of[FLAG_GATEWAY], "the next hop toward the UE");
    write_key(out, 8, "pool", answers->of[FLAG_POOL], "what the core gives out on the IMS APN");
    text_puts(out, "      emergency:\n");
    write_key(out, 8, "attach", "shared", "one P-CSCF address for both APNs");
    write_key(out, 8, "pool", answers->of[FLAG_SOS_POOL], "and on the emergency APN");
    text_puts(out, "    driver:\n");
    write_key(out, 6, "kind", answers->of[FLAG_DRIVER], "prompt, at, adb or program");
    write_key(out, 6, "device", answers->of[FLAG_DEVICE], "the AT port, or adb's serial number");
}

static bool create(const char *path, struct span content, struct err *err)
{
    const int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    if (fd < 0 && errno == EEXIST)
        return fail(err, "%s exists already, and is left as it is", path);
    if (fd < 0)
        return fail_errno(err, "cannot write %s", path);
    const bool is_written = write(fd, content.data, content.size) == (ssize_t)content.size;
    if (close(fd) == 0 && is_written)
        return true;
    fail_errno(err, "cannot write %s", path);
    unlink(path);
    return false;
}

enum status command_init(const struct arguments *arguments)
{
    const char *path = arguments->count ? arguments->words[0] : "sosrig.yaml";
    const char *name = arguments->flags[FLAG_BENCH] ? arguments->flags[FLAG_BENCH] : "phone";
    const bool is_file = !string_is(path, "-");
    struct answers answers = {0};
    struct text out = {0};
    struct err err;
    if (is_file && access(path, F_OK) == 0)
        return complain(STATUS_USAGE, "%s exists already, and is left as it is", path);
    if (strpbrk(name, ":#{}[]'\"\r\n"))
        return complain(STATUS_USAGE, "a bench's name is letters, digits, '.', '_' and '-'");
    if (!gather(arguments, &answers, &err))
        return complain(STATUS_USAGE, "%s", err.text);
    write_bench(&out, name, &answers);
    struct config *config = host_parse_config("the answers", text_span(&out), &err);
    const bool is_done = config && (!is_file || create(path, text_span(&out), &err));
    config_release(config);
    if (is_done && is_file) {
        text_clear(&out);
        text_printf(&out,
                    "Wrote %s%s. Next:\n  sosrig doctor --config %s\n  sosrig serve --config %s\n",
                    path, answers.of[FLAG_K][0] ? "" : ", which still lacks K", path, path);
    }
    const enum status status = is_done ? print_text(&out) : complain(STATUS_USAGE, "%s", err.text);
    text_free(&out);
    return status;
}
