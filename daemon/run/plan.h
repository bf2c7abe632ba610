/* The cases of one run, loaded and checked, each with its bench and its folder. */
#pragma once

#include "bench/config.h"
#include "run/request.h"
#include "scenario/library.h"

struct job {
    const struct scenario *scenario; /* NULL for `serve` */
    const struct bench *bench;
    const char *folder;
    const char *fault; /* in the self-test, else NULL */
    unsigned speed;    /* 0 for the plan's */
    size_t position;   /* in a shard, its place in the whole run */
};

struct plan {
    struct config *config;
    struct bench bench; /* with the request's changes */
    unsigned parallel, speed;
    bool isolated, is_serving;
    struct shard shard;
    size_t unsharded_count;
    struct job *jobs;
    size_t job_count;
    struct scenario **scenarios;
    size_t scenario_count;
    json_t *folders; /* owns their names */
};

/* What a daemon's client cannot give. */
struct plan_rights {
    const char *ue_command; /* or NULL */
    bool names_are_paths;   /* a file's procedures may be read from beside it */
};

/* Holds `config`. `rights` is NULL in the daemon. */
struct plan *plan_make(const struct request *request, struct config *config,
                       const struct plan_rights *rights, struct err *err);
void plan_free(struct plan *plan);

/* NULL unless the plan has loaded that case. */
const struct scenario *plan_scenario(const struct plan *plan, const char *id);
/* `job.folder` is a wish: it is copied, with -2, -3 and so on after it if it is taken. */
void plan_add_job(struct plan *plan, struct job job);
/* Keeps the loaded cases. */
void plan_forget_jobs(struct plan *plan);
const char *job_id(const struct job *job);
