#include "run/shards.h"

#include "base/text.h"
#include "report/report_values.h"
#include "run/status.h"

#include <string.h>

bool shard_parse(const char *text, struct shard *shard, struct err *err)
{
    char *const copy = alloc_string(text), *rest = copy;
    const char *first = strsep(&rest, "/");
    uint64_t number = 0, count = 0;
    const bool is_valid = rest && parse_number(rest, MAX_SHARDS, &count) &&
                          parse_number(first, count, &number) && number >= 1 && number <= count;
    free(copy);
    *shard = (struct shard){(unsigned)number, (unsigned)count};
    return is_valid ||
           fail(err, "shard must be K/N, with K from 1 to N and N at most %d", MAX_SHARDS);
}

void shards_assign(const usec_t *times, size_t cases, unsigned shard_count, unsigned *numbers)
{
    usec_t *loads = alloc_zeroed(shard_count * sizeof *loads);
    memset(numbers, 0, cases * sizeof *numbers);
    for (size_t done = 0; done < cases; done++) {
        size_t longest = cases;
        unsigned lightest = 0;
        for (size_t i = 0; i < cases; i++)
            if (!numbers[i] && (longest == cases || times[i] > times[longest]))
                longest = i;
        for (unsigned i = 1; i < shard_count; i++)
            lightest = loads[i] < loads[lightest] ? i : lightest;
        /* Even a case without waits takes a moment. */
        loads[lightest] += times[longest] + SECOND;
        numbers[longest] = lightest + 1;
    }
    free(loads);
}

json_t *shard_describe(struct shard shard, size_t cases)
{
    return json_pack("{si si si}", "number", (int)shard.number, "count", (int)shard.count, "cases",
                     (int)cases);
}

static bool are_of_one_run(const json_t *shards)
{
    const json_t *first = json_array_get(shards, 0), *shard;
    size_t index;
    json_array_foreach (shards, index, shard)
        if (field_count(shard, "count") != field_count(first, "count") ||
            field_count(shard, "cases") != field_count(first, "cases"))
            return false;
    return field_count(first, "count") && field_count(first, "count") <= MAX_SHARDS;
}

static bool check_each_once(const json_t *shards, struct err *err)
{
    const unsigned count = field_count(json_array_get(shards, 0), "count");
    for (unsigned number = 1; number <= count; number++) {
        size_t times = 0;
        for (size_t i = 0; i < json_array_size(shards); i++)
            times += field_count(json_array_get(shards, i), "number") == number;
        if (times != 1)
            return fail(err, "shard %u/%u is %s, so this is not the whole run", number, count,
                        times ? "there more than once" : "missing");
    }
    return true;
}

static bool restore_order(json_t *merged, size_t total, struct err *err)
{
    json_t *cases = json_object_get(merged, "cases"), *test;
    size_t index;
    bool fits = total == json_array_size(cases);
    json_t *ordered = json_array();
    for (size_t i = 0; fits && i < total; i++)
        json_array_append_new(ordered, json_null());
    json_array_foreach (cases, index, test) {
        const unsigned position = field_count(test, "place_in_run");
        fits = fits && json_is_null(json_array_get(ordered, position)) &&
               json_array_set(ordered, position, test) == 0;
    }
    for (size_t i = 0; fits && i < total; i++) {
        json_object_del(json_array_get(ordered, i), "place_in_run");
        json_object_del(json_array_get(ordered, i), "source");
    }
    if (fits)
        json_object_set(merged, "cases", ordered);
    json_decref(ordered);
    return fits || fail(err, "the shards' cases do not add up: each must be given the same cases");
}

bool shards_join(json_t *merged, struct err *err)
{
    json_t *shards = json_incref(json_object_get(merged, "shard"));
    const bool is_merged = json_is_array(shards);
    const bool is_whole =
        !is_merged || !are_of_one_run(shards) ||
        (check_each_once(shards, err) &&
         restore_order(merged, field_count(json_array_get(shards, 0), "cases"), err));
    if (is_merged)
        json_object_del(merged, "shard");
    if (!is_whole)
        json_array_append_new(json_object_get(merged, "cases"),
                              json_pack("{ss ss so s[]}", "id", "shards", "verdict", "error",
                                        "reason", json_printable(err->text), "checks"));
    json_decref(shards);
    return is_whole;
}
