/* Runs a target on the files given, without libFuzzer, so that `make test` needs no clang. */
#include "base/file.h"
#include "tests/fuzz/targets.h"

#include <stdio.h>
#include <string.h>

int main(int argc, char **argv)
{
    for (int i = 1; i < argc; i++) {
        struct text content = {0};
        REQUIRE(file_read(argv[i], 1 << 24, &content, NULL));
        /* With nothing behind it, so that reading one byte too far is caught. */
        uint8_t *exact = alloc_resize(NULL, content.size ? content.size : 1, 1);
        memcpy(exact, text_string(&content), content.size);
        LLVMFuzzerTestOneInput(exact, content.size);
        puts(argv[i]);
        fflush(stdout);
        free(exact);
        text_free(&content);
    }
    return 0;
}
