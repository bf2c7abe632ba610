/* For each line of hex on standard input, prints the MSD as JSON, with its bytes encoded anew. */
#include "ecall/msd_describe.h"

#include <stdio.h>
#include <string.h>

int main(void)
{
    for (char line[512]; fgets(line, sizeof line, stdin);) {
        uint8_t bytes[sizeof line / 2];
        struct text again = {0}, hex = {0};
        struct msd msd;
        struct err err = {"no hex"};
        line[strcspn(line, "\n")] = '\0';
        const size_t size = strlen(line) / 2;
        if (!parse_hex(line, bytes, size) || !msd_decode((struct span){bytes, size}, &msd, &err) ||
            !msd_encode(&msd, &again, &err)) {
            fprintf(stderr, "%s: %s\n", line, err.text);
            return 1;
        }
        json_t *described = msd_describe(&msd);
        text_hex(&hex, text_span(&again).data, again.size);
        json_object_set_new(described, "again", json_string(hex.data));
        json_dumpf(described, stdout, 0);
        putchar('\n');
        json_decref(described);
        text_free(&again);
        text_free(&hex);
    }
    return 0;
}
