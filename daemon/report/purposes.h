/* What a case's checks say about each test purpose. The purposes are the same for every case, so
 * that a lab's own cases, and reports of any age, fit one table. */
#pragma once

#include "report/report_fields.h"

enum test_purpose {
    PURPOSE_RADIO,
    PURPOSE_REGISTRATION,
    PURPOSE_SECURITY,
    PURPOSE_BEARER,
    PURPOSE_CALL,
    PURPOSE_LOCATION,
    PURPOSE_MEDIA,
    PURPOSE_SHORT_MESSAGE,
    PURPOSE_ECALL,
    PURPOSE_SEQUENCE,
    PURPOSE_OWN_CHECKS,
    PURPOSE_COUNT
};
extern const char *const purpose_titles[PURPOSE_COUNT];

enum purpose_result {
    PURPOSE_UNTESTED,
    PURPOSE_FAILED,
    PURPOSE_WAIVED,
    PURPOSE_NOT_OBSERVED,
    PURPOSE_PARTLY_OBSERVED,
    PURPOSE_PASSED
};

void purposes_of(const json_t *test, enum purpose_result results[PURPOSE_COUNT]);
