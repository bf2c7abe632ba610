# The compiler's own list of dependencies does not see what the assembler includes.
$(OUT)/obj/daemon/evidence/page_style.o: daemon/evidence/page.css
