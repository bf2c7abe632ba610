/* `doctor`: what would stop a run on this machine, each with its remedy. */
#include "cli/commands.h"

#include "base/file.h"
#include "cli/client.h"
#include "cli/doctor.h"
#include "driver/shell.h"
#include "run/host.h"
#include "scenario/library.h"

#include <errno.h>
#include <event2/event.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

enum { LOW_SPACE_MB = 100 };

static void check_daemon(struct checkup *checkup, const char *socket_path)
{
    struct err err;
    bool is_absent = false;
    struct client *client = client_connect(socket_path, &is_absent, &err);
    json_t *reply = client ? client_ask(client, request_new(OP_STATUS), &err) : NULL;
    const char *version = field_string(reply, "version");
    checkup->has_daemon = reply != NULL;
    if (reply)
        checkup_tell(checkup, string_is(version, SOSRIG_VERSION) ? HEALTH_OK : HEALTH_NOTE,
                     "this client is " SOSRIG_VERSION ": systemctl restart sosrigd",
                     "sosrigd %s answers at %s", version, socket_path);
    else if (is_absent)
        checkup_tell(checkup, HEALTH_OK, NULL, "no daemon: `sosrig run` hosts the engine itself");
    else
        checkup_tell(checkup, HEALTH_PROBLEM,
                     client ? "systemctl restart sosrigd" : "adduser USER sosrig, and log in again",
                     "%s", err.text);
    json_decref(reply);
    client_close(client);
}

static void check_privileges(struct checkup *checkup)
{
    struct err err;
    const struct wiring_plan plans[] = {wiring_virtual_plan(4), wiring_virtual_plan(6)};
    checkup->has_privileges = host_has_privileges(&err);
    if (!checkup->has_privileges && checkup->has_daemon)
        checkup_tell(checkup, HEALTH_NOTE, "run doctor as root to check the kernel too",
                     "no privileges here, and none needed: runs go through the daemon");
    else if (!checkup->has_privileges)
        checkup_tell(checkup, HEALTH_PROBLEM, HOST_PRIVILEGE_REMEDY, "%s", err.text);
    else
        checkup_tell(checkup, HEALTH_OK, NULL, "privileges");
    for (size_t i = 0; checkup->has_privileges && i < COUNT(plans); i++) {
        struct wiring *wiring = wiring_open(&plans[i], &err);
        checkup_tell(checkup,
                     wiring ? HEALTH_OK
                     : i    ? HEALTH_NOTE
                            : HEALTH_PROBLEM,
                     i ? "boot without ipv6.disable=1, or test on IPv4"
                       : "modprobe veth, and allow network namespaces (user.max_net_namespaces)",
                     "a virtual bench on IPv%d%s%s", i ? 6 : 4, wiring ? "" : ": ",
                     wiring ? "" : err.text);
        if (wiring)
            wiring_close(wiring);
    }
}

static void check_kernel_ipsec(struct checkup *checkup)
{
    struct err err;
    enum ipsec_backend backend = IPSEC_AUTO;
    checkup->kernel_has_esp = ipsec_choose(&backend, &err) && backend == IPSEC_KERNEL;
    if (!checkup->kernel_has_esp) {
        checkup_tell(checkup, HEALTH_NOTE, "for kernel xfrm, modprobe -a esp4 esp6 xfrm_user",
                     "this kernel has no ESP, so runs use the user-space back end");
        return;
    }
    for (unsigned pair = 0; pair < INTEGRITY_COUNT * CIPHER_COUNT; pair++) {
        const struct suite suite = {pair / CIPHER_COUNT, pair % CIPHER_COUNT};
        if (!suite_is_valid(suite))
            continue;
        const bool has = ipsec_kernel_supports(suite, &err);
        checkup->kernel_has[suite.integrity][suite.cipher] = has;
        checkup_tell(checkup, has ? HEALTH_OK : HEALTH_NOTE,
                     "modprobe -a authenc echainiv seqiv cbc des_generic gcm",
                     "kernel IPsec with %s/%s%s%s", integrity_names[suite.integrity],
                     cipher_names[suite.cipher], has ? "" : ": ", has ? "" : err.text);
    }
}

static void check_user_ipsec(struct checkup *checkup)
{
    struct err err;
    struct event_base *loop = host_new_loop();
    struct netns *netns = netns_new(&err);
    struct ipsec *ipsec =
        netns ? ipsec_open(IPSEC_USER, IPSEC_AS_NETWORK, netns, loop, 1500, &err) : NULL;
    checkup->has_user_ipsec = ipsec != NULL;
    checkup_tell(checkup,
                 ipsec                     ? HEALTH_OK
                 : checkup->kernel_has_esp ? HEALTH_NOTE
                                           : HEALTH_PROBLEM,
                 "modprobe -a tun xfrm_user; give a container --device /dev/net/tun",
                 "user-space IPsec%s%s", ipsec ? "" : ": ", ipsec ? "" : err.text);
    ipsec_close(ipsec);
    netns_free(netns);
    event_base_free(loop);
}

static void check_cases(struct checkup *checkup, const char *site_folder)
{
    struct err err;
    struct library *library = library_open(site_folder);
    size_t good = 0;
    for (size_t i = 0; i < library->count; i++) {
        struct scenario *scenario = library_load(library, &library->entries[i], &err);
        good += scenario != NULL;
        if (scenario)
            scenario_free(scenario);
        else
            checkup_tell(checkup, HEALTH_PROBLEM, "correct or remove the file", "%s", err.text);
    }
    checkup_tell(checkup, good ? HEALTH_OK : HEALTH_PROBLEM, "install sosrig again",
                 "%zu cases in %s and %s", good, library->shipped, library->site);
    library_free(library);
    char *reference = path_beside_program("sosrig-ue");
    checkup_tell(checkup, access(reference, X_OK) == 0 ? HEALTH_OK : HEALTH_NOTE,
                 "it is not there: build or install it, unless it is on the PATH",
                 "the reference UE, %s", reference);
    free(reference);
}

static void check_files(struct checkup *checkup, const struct config *config, const char *path)
{
    struct stat about;
    struct statvfs disk;
    const char *state = host_state(config->state);
    if (!config->document)
        checkup_tell(checkup, HEALTH_OK, NULL, "no %s: one virtual bench", path);
    else if (stat(path, &about) == 0 && (about.st_mode & S_IROTH))
        checkup_tell(checkup, HEALTH_NOTE, "chmod 600 it before it holds a card's K",
                     "the configuration %s is valid, but everyone can read it", path);
    else
        checkup_tell(checkup, HEALTH_OK, NULL, "the configuration %s", path);
    if (statvfs(state, &disk) != 0)
        return;
    const uint64_t free_mb = (uint64_t)disk.f_bavail * disk.f_frsize >> 20;
    const bool is_read_only = disk.f_flag & ST_RDONLY;
    checkup_tell(checkup, is_read_only || free_mb < LOW_SPACE_MB ? HEALTH_PROBLEM : HEALTH_OK,
                 "make room or lower keep-runs, or set `state` to another folder",
                 "%s has %llu MB free%s", state, (unsigned long long)free_mb,
                 is_read_only ? ", but is read-only" : "");
}

/* False if it is invalid. */
static bool check_configuration(struct checkup *checkup, const struct arguments *arguments)
{
    struct err err;
    const char *given = arguments->flags[FLAG_CONFIG], *path = host_config_path(given);
    const char *name = arguments->flags[FLAG_BENCH];
    if (!given && access(path, R_OK) != 0 && errno == EACCES) {
        checkup_tell(checkup, HEALTH_NOTE, "run doctor as root", "%s cannot be read here", path);
        return true;
    }
    struct config *config = host_load_config(given, &err);
    const bool is_valid = config && config_bench(config, name, &err);
    if (!is_valid)
        checkup_tell(checkup, HEALTH_PROBLEM, "correct it; docs/configuration.md lists the keys",
                     "%s", err.text);
    check_cases(checkup, host_scenarios(config ? config->scenarios : NULL));
    if (is_valid)
        check_files(checkup, config, path);
    for (size_t i = 0; is_valid && i < config->bench_count; i++)
        if (!name || string_is(name, config->benches[i].name))
            checkup_bench(checkup, &config->benches[i]);
    config_release(config);
    return is_valid;
}

enum status command_doctor(const struct arguments *arguments)
{
    struct checkup checkup = {0};
    check_daemon(&checkup, host_socket(arguments->flags[FLAG_SOCKET]));
    check_privileges(&checkup);
    if (checkup.has_privileges) {
        check_kernel_ipsec(&checkup);
        check_user_ipsec(&checkup);
    }
    const bool is_valid = check_configuration(&checkup, arguments);
    printf("\n%u problem%s\n", checkup.problems, checkup.problems == 1 ? "" : "s");
    return !is_valid ? STATUS_USAGE : checkup.problems ? STATUS_TROUBLE : STATUS_OK;
}
