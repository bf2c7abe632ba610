/* Criterion runs each test in a process of its own, and takes no notice of a leak report at its
 * exit. So the process names its test in a file, which fails the run. */
#include <criterion/criterion.h>
#include <criterion/hooks.h>
#include <dlfcn.h>
#include <sanitizer/common_interface_defs.h>
#include <stdio.h>
#include <unistd.h>

#define LIST_VARIABLE "SOSRIG_LEAKING_TESTS"

static char list_path[] = "/tmp/sosrig-leaks-XXXXXX";
static char test_name[256] = "Criterion itself, outside any test";

/* Every test begins here, and by its exit Criterion has forgotten its name. */
void criterion_internal_test_setup(void)
{
    void (*set_up)(void) = NULL;
    *(void **)&set_up = dlsym(RTLD_NEXT, "criterion_internal_test_setup");
    snprintf(test_name, sizeof test_name, "%s/%s", criterion_current_test->category,
             criterion_current_test->name);
    set_up();
}

/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
void __sanitizer_report_error_summary(const char *error_summary)
{
    const char *path = getenv(LIST_VARIABLE);
    FILE *list = path ? fopen(path, "a") : NULL;
    fprintf(list ? list : stderr, "%s: %s\n", test_name, error_summary);
    if (list)
        fclose(list);
}

ReportHook(PRE_ALL)(struct criterion_test_set *tests)
{
    (void)tests;
    close(mkstemp(list_path));
    setenv(LIST_VARIABLE, list_path, 1);
}

static void fail_if_any_leaked(void)
{
    FILE *list = fopen(list_path, "r");
    bool has_any = false;
    for (char line[512]; list && fgets(line, sizeof line, list); has_any = true)
        fprintf(stderr, "[FAIL] %s", line);
    if (list)
        fclose(list);
    unlink(list_path);
    unsetenv(LIST_VARIABLE);
    if (has_any)
        _exit(EXIT_FAILURE);
}

ReportHook(POST_ALL)(struct criterion_global_stats *stats)
{
    (void)stats;
    atexit(fail_if_any_leaked);
}

Test(leaks, on_request)
{
    if (!getenv("SOSRIG_LEAK_ON_PURPOSE"))
        cr_skip_test("tests/e2e/test_memory.py asks for this one");
    for (int i = 0; i < 8; i++)
        cr_assert_not_null(malloc(141)); /* NOLINT(clang-analyzer-unix.Malloc) */
}
