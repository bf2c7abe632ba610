/* junit.xml, in the form that Jenkins and GitLab read. */
#pragma once

#include "base/text.h"

#include <jansson.h>

bool junit_write(const json_t *report, struct text *out);
