#include "run/results.h"

#include "base/file.h"
#include "report/report.h"
#include "run/status.h"

#include <dirent.h>
#include <errno.h>
#include <fnmatch.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#define RESULTS_HOME "sosrig-results"

char *results_folder(const char *out)
{
    if (out)
        return alloc_string(out);
    char stamp[32] = "run";
    struct tm parts;
    if (localtime_r(&(time_t){time(NULL)}, &parts))
        strftime(stamp, sizeof stamp, "%Y%m%d-%H%M%S", &parts);
    char *folder = alloc_printf(RESULTS_HOME "/%s", stamp);
    mkdir(RESULTS_HOME, 0777);
    for (unsigned count = 2; mkdir(folder, 0777) != 0 && errno == EEXIST; count++) {
        free(folder);
        folder = alloc_printf(RESULTS_HOME "/%s-%u", stamp, count);
    }
    return folder;
}

static void remove_files(const char *folder, const char *below, const char *const *names)
{
    for (; *names; names++) {
        char *path = alloc_printf("%s/%s/%s", folder, below, *names);
        unlink(path);
        free(path);
    }
}

void results_forget(const char *folder)
{
    remove_files(folder, ".",
                 (const char *const[]){"report.json", "junit.xml", "report.html", NULL});
}

static void remove_speech(const char *folder, const char *below)
{
    char *path = alloc_printf("%s/%s", folder, below);
    DIR *files = opendir(path);
    for (const struct dirent *file; files && (file = readdir(files));)
        if (fnmatch("speech-[0-9]*.wav", file->d_name, 0) == 0)
            unlinkat(dirfd(files), file->d_name, 0);
    if (files)
        closedir(files);
    free(path);
}

void results_forget_run(const struct plan *plan, const char *folder)
{
    results_forget(folder);
    for (size_t i = 0; i < plan->job_count; i++) {
        remove_files(
            folder, plan->jobs[i].folder,
            (const char *const[]){"wire.pcapng", "clear.pcapng", "esp_sa", "ue.log", NULL});
        remove_speech(folder, plan->jobs[i].folder);
    }
}

json_t *results_write(const json_t *report, const char *folder, const char *problem,
                      struct text *whereabouts)
{
    struct err err;
    const bool is_written = folder_make(folder, &err) && report_write(report, folder, &err);
    json_t *finished = conclusion_of(report, problem);
    if (is_written)
        text_printf(whereabouts, "Report: %s/report.html", folder);
    else
        conclusion_spoil(finished, err.text);
    return finished;
}
