/* Reads a shape from its GML. Private to location/. */
#pragma once

#include "base/xml.h"
#include "location/shape.h"

/* Whether the element is meant as a geodetic shape, rightly or not. */
bool is_shape_element(const xmlNode *element);
/* False, with `defect`, if it breaks RFC 5491 5. `doubt` gets a value that makes no sense. */
bool shape_read(const xmlNode *element, struct shape *shape, struct err *defect, struct err *doubt);
