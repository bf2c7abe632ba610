/* The commands of `sosrig`. */
#pragma once

#include "run/request.h"
#include "run/status.h"

enum flag {
    FLAG_ALL,
    FLAG_BENCH,
    FLAG_CASE,
    FLAG_CONFIG,
    FLAG_DETACH,
    FLAG_ESP_SA,
    FLAG_IP,
    FLAG_IPSEC,
    FLAG_ISOLATED,
    FLAG_JOBS,
    FLAG_JSON,
    FLAG_LIST,
    FLAG_OUT,
    FLAG_REPEAT,
    FLAG_SHARD,
    FLAG_SOCKET,
    FLAG_SPEED,
    FLAG_UE,
    FLAG_UE_COMMAND,
    /* Those of `init`. */
    FLAG_IMSI,
    FLAG_PLMN,
    FLAG_K,
    FLAG_OPC,
    FLAG_DRIVER,
    FLAG_DEVICE,
    FLAG_ATTACH,
    FLAG_INTERFACE,
    FLAG_PCSCF,
    FLAG_GATEWAY,
    FLAG_POOL,
    FLAG_SOS_POOL,
    FLAG_COUNT
};

struct arguments {
    const char *flags[FLAG_COUNT]; /* NULL if absent, and "" for one that takes no value */
    char *const *words;
    size_t count;
};

enum status command_run(const struct arguments *arguments);
enum status command_serve(const struct arguments *arguments);
enum status command_list(const struct arguments *arguments);
enum status command_show(const struct arguments *arguments);
enum status command_validate(const struct arguments *arguments);
enum status command_rules(const struct arguments *arguments);
enum status command_explain(const struct arguments *arguments);
enum status command_selftest(const struct arguments *arguments);
enum status command_check(const struct arguments *arguments);
enum status command_decode(const struct arguments *arguments);
/* Its subjects get the words behind their own name. */
enum status command_decode_msd(const struct arguments *arguments);
enum status command_decode_signalling(const struct arguments *arguments);
enum status command_report(const struct arguments *arguments);
enum status command_diff(const struct arguments *arguments);
enum status command_init(const struct arguments *arguments);
enum status command_doctor(const struct arguments *arguments);
enum status command_status(const struct arguments *arguments);
enum status command_runs(const struct arguments *arguments);
enum status command_attach(const struct arguments *arguments);
enum status command_cancel(const struct arguments *arguments);
enum status command_export(const struct arguments *arguments);
enum status command_menu(void);

/* Adds the flags that are fields of a `run` or `serve` request. */
void arguments_to_request(const struct arguments *arguments, json_t *request);
/* The library's list, from the daemon if there is one. */
json_t *list_cases(const struct arguments *arguments, struct err *err);
/* The cases of this machine. The caller frees it. */
struct library *open_library(const struct arguments *arguments, struct err *err);
/* A case by id or file, for `show` and `check`. */
struct scenario *load_named_case(const struct arguments *arguments, const char *word,
                                 struct err *err);
/* Empties `text` into standard output. */
enum status print_text(struct text *text);
enum status print_json(const json_t *value);
