/* Builds page.css into the program. */
#include "report/page.h"

__asm__(".pushsection .rodata\n"
        ".globl page_style\n"
        "page_style:\n"
        ".incbin \"daemon/report/page.css\"\n"
        ".byte 0\n"
        ".popsection\n");
