/* Most inputs are long texts of lines, in which a change of one random byte seldom matters. So
 * half of all mutations cut pieces out of several lines at once. */
#include "tests/fuzz/targets.h"

#include <string.h>

enum { MAX_CUTS = 12 };

size_t LLVMFuzzerMutate(uint8_t *data, size_t size, size_t capacity);
size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t capacity, unsigned seed);

/* The first place from `at` on that follows one of these characters, or the end. */
static size_t past(struct span text, size_t at, const char *characters)
{
    while (at < text.size && !strchr(characters, text.data[at]))
        at++;
    return at < text.size ? at + 1 : at;
}

/* Takes away a whole line, the rest of a line, or one word. */
static size_t cut(uint8_t *data, size_t size, unsigned *state)
{
    static const char delimiters[] = " :;,=<>@\"/[]{}\n";
    const struct span text = {data, size};
    const int kind = rand_r(state) % 3;
    const size_t from = past(text, (size_t)rand_r(state) % size, kind ? delimiters : "\n");
    size_t to = past(text, from, kind == 0 ? "\n" : kind == 1 ? "\r\n" : delimiters);
    to -= kind && to > from;
    memmove(data + from, data + to, size - to);
    return size - (to - from);
}

size_t LLVMFuzzerCustomMutator(uint8_t *data, size_t size, size_t capacity, unsigned seed)
{
    /* Their lengths would no longer agree. */
    static const char *const binary[] = {"capture", "frames", "merge"};
    if (size < 64 || seed % 2 ||
        name_index(binary, COUNT(binary), getenv("SOSRIG_FUZZ_TARGET")) >= 0)
        return LLVMFuzzerMutate(data, size, capacity);
    for (int cuts = 1 + rand_r(&seed) % MAX_CUTS; cuts && size; cuts--)
        size = cut(data, size, &seed);
    return size;
}
