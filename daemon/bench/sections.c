#include "bench/sections.h"

bool section_check(const struct node *section, const char *const *keys, struct err *err)
{
    return !node_length(section) || node_check_keys(section, keys, err);
}
