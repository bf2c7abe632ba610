#include "run/host.h"

#include "base/file.h"
#include "rules/catalog.h"

#include <errno.h>
#include <event2/event.h>
#include <linux/capability.h>
#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { DESCRIPTORS_WANTED = 65536 };

static const char *choose(const char *given, const char *variable, const char *otherwise)
{
    const char *inherited = getenv(variable);
    return given ? given : inherited && *inherited ? inherited : otherwise;
}

const char *host_socket(const char *given)
{
    return choose(given, "SOSRIG_SOCKET", "/run/sosrig/control");
}

const char *host_config_path(const char *given)
{
    return choose(given, "SOSRIG_CONFIG", "/etc/sosrig/sosrig.yaml");
}

const char *host_state(const char *given)
{
    return choose(given, "SOSRIG_STATE", "/var/lib/sosrig");
}

const char *host_scenarios(const char *given)
{
    return choose(given, "SOSRIG_SCENARIOS", "/etc/sosrig/scenarios");
}

struct config *host_parse_config(const char *path, struct span bytes, struct err *err)
{
    const char **rules = alloc_zeroed((rule_count() + 1) * sizeof *rules);
    for (size_t i = 0; i < rule_count(); i++)
        rules[i] = rule_at(i)->name;
    struct config *config = config_parse(path, bytes, rules, err);
    free(rules);
    return config;
}

struct config *host_load_config(const char *path, struct err *err)
{
    if (!path && access(host_config_path(NULL), F_OK) != 0 && errno == ENOENT)
        return config_default();
    path = host_config_path(path);
    struct text bytes = {0};
    struct config *config = file_read(path, DOCUMENT_MAX_SIZE, &bytes, err)
                                ? host_parse_config(path, text_span(&bytes), err)
                                : NULL;
    text_free(&bytes);
    return config;
}

json_t *benches_described(const struct config *config)
{
    json_t *benches = json_array();
    for (size_t i = 0; i < config->bench_count; i++) {
        const struct bench *bench = &config->benches[i];
        json_array_append_new(benches, json_pack("{ss sb ss}", "name", bench->name, "virtual",
                                                 bench->is_virtual, "driver",
                                                 driver_kind_names[bench->driver.kind]));
    }
    return benches;
}

bool host_has_privileges(struct err *err)
{
    static const struct {
        unsigned bit;
        const char *name;
    } needed[] = {{CAP_NET_ADMIN, "CAP_NET_ADMIN"},
                  {CAP_NET_RAW, "CAP_NET_RAW"},
                  {CAP_SYS_ADMIN, "CAP_SYS_ADMIN"}};
    struct __user_cap_header_struct header = {.version = _LINUX_CAPABILITY_VERSION_3};
    struct __user_cap_data_struct held[_LINUX_CAPABILITY_U32S_3] = {0};
    syscall(SYS_capget, &header, held);
    struct text lacking = {0};
    for (size_t i = 0; i < COUNT(needed); i++)
        if (!(held[0].effective >> needed[i].bit & 1))
            text_printf(&lacking, "%s%s", lacking.size ? ", " : "", needed[i].name);
    const bool enough =
        !lacking.size ||
        fail(err, "a bench is made of network namespaces, and this process lacks %s",
             text_string(&lacking));
    text_free(&lacking);
    return enough;
}

bool host_require_privileges(struct err *err)
{
    struct err lack;
    return host_has_privileges(&lack) || fail(err, "%s: " HOST_PRIVILEGE_REMEDY, lack.text);
}

struct event_base *host_new_loop(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0 && limit.rlim_cur < DESCRIPTORS_WANTED) {
        limit.rlim_cur = limit.rlim_max < DESCRIPTORS_WANTED ? limit.rlim_max : DESCRIPTORS_WANTED;
        setrlimit(RLIMIT_NOFILE, &limit);
    }
    /* Each of these would end or stop the process; the call that fails says the same. */
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
    signal(SIGTTIN, SIG_IGN);
    /* An inherited SIG_IGN would throw away the children's exit statuses. */
    signal(SIGCHLD, SIG_DFL);
    struct event_config *settings = event_config_new();
    event_config_set_flag(settings, EVENT_BASE_FLAG_PRECISE_TIMER);
    struct event_base *loop = event_base_new_with_config(settings);
    event_config_free(settings);
    if (!loop) {
        fputs("sosrig: cannot make an event loop\n", stderr);
        abort();
    }
    return loop;
}
