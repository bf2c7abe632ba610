/* The command line. */
#include "base/document.h"
#include "cli/commands.h"

#include <string.h>
#include <unistd.h>

static const struct {
    const char *name, *value, *help;
} flags[FLAG_COUNT] = {
    [FLAG_ALL] = {"--all", NULL, "every case"},
    [FLAG_BENCH] = {"--bench", "NAME", "a bench of the configuration, instead of its first"},
    [FLAG_CASE] = {"--case", "ID", "give this case's verdict; a file will do too"},
    [FLAG_CONFIG] = {"--config", "FILE", "use this configuration, and not the daemon"},
    [FLAG_DETACH] = {"--detach", NULL, "queue the run in the daemon, print its number and return"},
    [FLAG_ESP_SA] = {"--esp-sa", "FILE", "ESP keys in Wireshark's format"},
    [FLAG_IP] = {"--ip", "4|6", "the IP version of a virtual bench"},
    [FLAG_IPSEC] = {"--ipsec", "auto|kernel|user", "the IPsec back end"},
    [FLAG_ISOLATED] = {"--isolated", NULL, "confirm that the UE can reach no live network"},
    [FLAG_JOBS] = {"--jobs", "N", "run N cases at once, on N virtual benches"},
    [FLAG_JSON] = {"--json", NULL, "print JSON"},
    [FLAG_LIST] = {"--list", NULL, "list the UEs, and judge none"},
    [FLAG_OUT] = {"--out", "DIR", "the folder for the results"},
    [FLAG_REPEAT] = {"--repeat", "N", "run each case N times"},
    [FLAG_SHARD] = {"--shard", "K/N", "run the K-th of N parts, which take about the same time"},
    [FLAG_SOCKET] = {"--socket", "PATH", "the daemon's socket"},
    [FLAG_SPEED] = {"--speed", "N", "run the clocks N times faster; reference UE only"},
    [FLAG_UE] = {"--ue", "NAME", "only the UE with this IMSI, IMEI, address or number"},
    [FLAG_UE_COMMAND] = {"--ue-command", "COMMAND", "drive the UE with this shell command"},
    [FLAG_IMSI] = {"--imsi", "DIGITS", "the test SIM's IMSI"},
    [FLAG_PLMN] = {"--plmn", "MCC/MNC", "its home network, if the MNC has three digits"},
    [FLAG_K] = {"--k", "HEX", "its K"},
    [FLAG_OPC] = {"--opc", "HEX", "its OPc"},
    [FLAG_DRIVER] = {"--driver", "prompt|at|adb", "how the UE is worked"},
    [FLAG_DEVICE] = {"--device", "DEVICE", "the AT port, or adb's serial number"},
    [FLAG_ATTACH] = {"--attach", "veth|interface|macvlan", "the link to the core"},
    [FLAG_INTERFACE] = {"--interface", "INTERFACE", "that link's name"},
    [FLAG_PCSCF] = {"--pcscf", "PREFIX", "the rig's address on it, with its length"},
    [FLAG_GATEWAY] = {"--gateway", "ADDRESS", "the core's address on it"},
    [FLAG_POOL] = {"--pool", "PREFIX", "the UE addresses of the IMS APN"},
    [FLAG_SOS_POOL] = {"--sos-pool", "PREFIX", "those of the emergency APN"},
};

#define HAS(flag) (UINT64_C(1) << FLAG_##flag)
#define BENCH_FLAGS                                                                                \
    (HAS(OUT) | HAS(CONFIG) | HAS(BENCH) | HAS(IPSEC) | HAS(IP) | HAS(SPEED) | HAS(UE_COMMAND) |   \
     HAS(ISOLATED) | HAS(DETACH) | HAS(SOCKET))
#define INIT_FLAGS (2 * HAS(SOS_POOL) - HAS(IMSI))
#define MANY SIZE_MAX

static const struct command {
    const char *name, *words, *help;
    enum status (*run)(const struct arguments *arguments);
    size_t least, most;
    uint64_t flags;
} commands[] = {
    {"run", "CASE|GLOB|FILE|-...", "run cases against the UE", command_run, 0, MANY,
     BENCH_FLAGS | HAS(ALL) | HAS(JOBS) | HAS(REPEAT) | HAS(SHARD)},
    {"serve", "", "be a working network, with live findings", command_serve, 0, 0, BENCH_FLAGS},
    {"check", "FILE...", "judge a capture, or a log of SIP messages", command_check, 1, MANY,
     HAS(CASE) | HAS(OUT) | HAS(CONFIG) | HAS(BENCH) | HAS(ESP_SA) | HAS(UE) | HAS(LIST) |
         HAS(JSON)},
    {"decode", "msd|signalling INPUT", "print an eCall's MSD, or the NAS messages of a capture",
     command_decode, 2, MANY, HAS(JSON) | HAS(CONFIG)},
    {"list", "", "list the cases", command_list, 0, 0, HAS(JSON) | HAS(CONFIG) | HAS(SOCKET)},
    {"show", "CASE|FILE", "print a case's steps", command_show, 1, 1, HAS(CONFIG) | HAS(SOCKET)},
    {"rules", "", "list the rules", command_rules, 0, 0, HAS(JSON)},
    {"explain", "RULE", "say what a rule demands, with examples", command_explain, 1, 1, HAS(JSON)},
    {"validate", "FILE...", "check cases, procedures and configuration files", command_validate, 1,
     MANY, HAS(CONFIG)},
    {"report", "DIR...", "rebuild the reports, or merge several runs", command_report, 1, MANY,
     HAS(OUT)},
    {"diff", "DIR DIR", "compare two runs, rule by rule", command_diff, 2, 2, HAS(JSON)},
    {"selftest", "[FAULT|CASE|GLOB...]", "prove that the rig passes and fails what it should",
     command_selftest, 0, MANY, HAS(OUT) | HAS(JOBS) | HAS(SPEED) | HAS(IPSEC) | HAS(IP)},
    {"init", "[FILE|-]", "write a first configuration, from questions or flags", command_init, 0, 1,
     INIT_FLAGS | HAS(BENCH)},
    {"doctor", "", "check this machine and its configuration", command_doctor, 0, 0,
     HAS(CONFIG) | HAS(BENCH) | HAS(SOCKET)},
    {"status", "", "show the daemon's benches and queue", command_status, 0, 0,
     HAS(JSON) | HAS(SOCKET)},
    {"runs", "", "list the daemon's runs", command_runs, 0, 0, HAS(JSON) | HAS(SOCKET)},
    {"attach", "[RUN]", "watch a run, and answer its questions", command_attach, 0, 1,
     HAS(OUT) | HAS(SOCKET)},
    {"cancel", "[RUN]", "end a run", command_cancel, 0, 1, HAS(SOCKET)},
    {"export", "[RUN]", "write a run's results as a tar stream", command_export, 0, 1,
     HAS(OUT) | HAS(SOCKET)},
};

static void print_overview(FILE *to)
{
    fputs("Usage: sosrig COMMAND [OPTION...]\n"
          "Tests a UE's IMS emergency calls (3GPP TS 34.229-1 clause 19).\n\n",
          to);
    for (size_t i = 0; i < COUNT(commands); i++)
        fprintf(to, "  %-8s %-20s  %s\n", commands[i].name, commands[i].words, commands[i].help);
    fputs("\n`sosrig COMMAND --help` lists its options. Exit status: 0 all passed or skipped,\n"
          "1 a case failed, 2 bad usage, scenario or configuration, 3 inconclusive or error.\n",
          to);
}

static enum status print_help(const struct command *command)
{
    printf("Usage: sosrig %s %s%s[OPTION...]\n  %s\n\n", command->name, command->words,
           *command->words ? " " : "", command->help);
    for (enum flag flag = 0; flag < FLAG_COUNT; flag++)
        if (command->flags >> flag & 1)
            printf("  %s %-*s %s\n", flags[flag].name, (int)(30 - strlen(flags[flag].name)),
                   flags[flag].value ? flags[flag].value : "", flags[flag].help);
    return STATUS_OK;
}

/* `word` points at "--name", "--name=value" or "--name", "value", and moves to the last one used.
 */
static bool take_flag(const struct command *command, char *const **word,
                      struct arguments *arguments, struct err *err)
{
    const char *names[FLAG_COUNT] = {0}, *equals = strchr(**word, '=');
    char name[32];
    string_copy(name, sizeof name, **word);
    name[strcspn(name, "=")] = '\0';
    for (enum flag flag = 0; flag < FLAG_COUNT; flag++)
        names[flag] = command->flags >> flag & 1 ? flags[flag].name : NULL;
    const int flag = name_index(names, FLAG_COUNT, name);
    if (flag < 0)
        return fail(err, "%s has no option %s%s", command->name, name,
                    suggestion(names, FLAG_COUNT, name, "").text);
    if (!flags[flag].value) {
        arguments->flags[flag] = "";
        return !equals || fail(err, "%s takes no value", name);
    }
    const char *value = arguments->flags[flag] = equals ? equals + 1 : *++*word;
    return (value && *value) || fail(err, "%s needs a value: %s", name, flags[flag].value);
}

static bool asks_for_help(const char *word)
{
    return string_is(word, "--help") || string_is(word, "-h");
}

/* Gathers the words that are no flags at the front of `words`. */
static enum status start(const struct command *command, char **words)
{
    struct arguments arguments = {.words = words};
    struct err err;
    bool takes_flags = true;
    for (char *const *word = words; *word; word++) {
        if (!takes_flags || (*word)[0] != '-' || !(*word)[1])
            words[arguments.count++] = *word;
        else if (string_is(*word, "--"))
            takes_flags = false;
        else if (asks_for_help(*word))
            return print_help(command);
        else if (!take_flag(command, &word, &arguments, &err))
            return complain(STATUS_USAGE, "%s", err.text);
    }
    if (arguments.count < command->least || arguments.count > command->most)
        return complain(STATUS_USAGE, "usage: sosrig %s %s%s[OPTION...]", command->name,
                        command->words, *command->words ? " " : "");
    return command->run(&arguments);
}

static enum status start_named(const char *name, char **words)
{
    const char *names[COUNT(commands)];
    for (size_t i = 0; i < COUNT(commands); i++) {
        names[i] = commands[i].name;
        if (string_is(name, names[i]))
            return start(&commands[i], words);
    }
    return complain(STATUS_USAGE, "unknown command '%s'%s", name,
                    suggestion(names, COUNT(names), name, "'").text);
}

int main(int count, char **words)
{
    if (count < 2 && isatty(STDIN_FILENO) && isatty(STDOUT_FILENO))
        return (int)command_menu();
    if (count < 2) {
        print_overview(stderr);
        return STATUS_USAGE;
    }
    if (string_is(words[1], "help") && count > 2)
        return (int)start_named(words[2], (char *[]){"--help", NULL});
    if (asks_for_help(words[1]) || string_is(words[1], "help"))
        print_overview(stdout);
    else if (string_is(words[1], "--version"))
        puts("sosrig " SOSRIG_VERSION);
    else
        return (int)start_named(words[1], words + 2);
    return STATUS_OK;
}
