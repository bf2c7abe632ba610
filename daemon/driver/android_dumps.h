/* What Android's shell commands print about the phone. Each adds what it can tell to `status`. */
#pragma once

#include "driver/ue_status.h"

/* `dumpsys telephony.registry`. Names an obstacle if the phone's list of emergency numbers lacks
 * `emergency_number`. */
void android_read_registry(const char *dump, const char *emergency_number,
                           struct ue_status *status);
/* `dumpsys telecom`. It sees a call sooner than the registry does, and overrides that. */
void android_read_telecom(const char *dump, struct ue_status *status);
/* `getprop` */
void android_read_properties(const char *dump, struct ue_status *status);
