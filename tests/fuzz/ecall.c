#include "ecall/control.h"
#include "ecall/msd_describe.h"
#include "tests/fuzz/targets.h"

#include <string.h>

static json_t *values_of(const struct msd *msd)
{
    json_t *values = msd_describe(msd);
    REQUIRE(values != NULL);
    json_object_del(values, "fields");
    json_object_del(values, "extensions");
    json_object_del(values, "size");
    return values;
}

void fuzz_msd(struct span input)
{
    struct msd msd, again;
    struct err err;
    struct text bytes = {0};
    if (!msd_decode(input, &msd, &err)) {
        REQUIRE(strstr(err.text, ", at bit ") != NULL);
        return;
    }
    REQUIRE(msd.size <= input.size && msd_encode(&msd, &bytes, &err) && bytes.size <= msd.size);
    REQUIRE(msd_decode(text_span(&bytes), &again, &err));
    json_t *first = values_of(&msd), *second = values_of(&again);
    REQUIRE(json_equal(first, second));
    json_decref(first);
    json_decref(second);
    text_free(&bytes);
}

void fuzz_ecall_control(struct span input)
{
    struct control control;
    struct err err;
    if (control_read(input, &control, &err))
        REQUIRE(!control.acks || control.ref[0]);
}
