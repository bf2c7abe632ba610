# Run this after a key or a choice of the configuration or of scenarios has changed.

.PHONY: schemas

schemas: $(OUT)/sosrig
	tools/schemas.py $< schemas
