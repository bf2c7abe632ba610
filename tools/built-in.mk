# The compiler's own list of dependencies does not see what the assembler includes.
$(OUT)/obj/daemon/report/page_style.o: daemon/report/page.css
$(OUT)/obj/daemon/location/schema.o: $(wildcard daemon/location/schema/*.xsd)
$(OUT)/obj/daemon/rules/explanations.o: daemon/rules/explanations.yaml
