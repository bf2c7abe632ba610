/* eCall: RFC 8147 and EN 15722. */
#include "ue/faults.h"

#define ECALL (EMERGENCY_INVITE | ORDINARY_INVITE)

const struct fault ecall_faults[] = {
    {"ecall-plain-urn", "makes its eCall to urn:service:sos",
     .edit = {ECALL, "sos\\.ecall\\.[a-z]*", "sos"}},
    {"ecall-msd-type", "gives the MSD another media type",
     .edit = {ECALL, "^Content-Type: application/EmergencyCallData" REST,
              "Content-Type: application/octet-stream"}},
    {"ecall-no-call-info", "leaves Call-Info out", .edit = {ECALL, DROP("Call-Info")}},
    {"ecall-no-recv-info", "leaves Recv-Info out", .edit = {ECALL, DROP("Recv-Info")}},
    {"ecall-accept", "does not accept the control block",
     .edit = {ECALL, WITHIN("Accept", "Control\\+xml", "Comment+xml")}},
    {"ecall-related", "sends its MSD in multipart/related",
     .edit = {ECALL, "multipart/mixed", "multipart/related"}},
    {"ecall-msd-required", "does not mark the MSD as optional",
     .edit = {ECALL, "by-reference;handling=optional", "by-reference"}},
    {"ecall-no-package", "leaves Info-Package out of its INFO",
     .edit = {ECALL_INFO, DROP("Info-Package")}},
    {"ecall-no-reason", "refuses a request for data without a reason",
     .edit = {ECALL_INFO, " reason=\"[^\"]*\"", ""}},
    {"ecall-ack-ref", "acknowledges a request that was not made",
     .edit = {ECALL_INFO, "ref=\"", "ref=\"x"}},
    {"ecall-no-update", "answers no request for data with an INFO", .edit.purposes = ECALL_INFO},
    {"ecall-retry", "calls again though its MSD was acknowledged", .misdeed = MISDEED_ECALL_RETRY},

    {"msd-as-hex", "writes the MSD as hex text", .misdeed = MISDEED_MSD_AS_HEX},
    {"msd-version-2", "sends an MSD of version 2", .misdeed = MISDEED_MSD_VERSION_2},
    {"msd-direction", "gives its direction in whole degrees", .misdeed = MISDEED_MSD_DIRECTION},
    {"msd-activation", "inverts the activation flag", .misdeed = MISDEED_MSD_ACTIVATION},
    {"msd-test-flag", "inverts the test flag", .misdeed = MISDEED_MSD_TEST_FLAG},
    {"msd-vin", "sends another vehicle's VIN", .misdeed = MISDEED_MSD_VIN},
    {"msd-vehicle-type", "sends another vehicle type", .misdeed = MISDEED_MSD_VEHICLE_TYPE},
    {"msd-swapped", "swaps latitude and longitude in the MSD", .misdeed = MISDEED_MSD_SWAPPED},
    {"msd-gps-epoch", "counts the MSD's time from 1980", .misdeed = MISDEED_MSD_GPS_EPOCH},
    {"msd-same-identifier", "does not count its updates", .misdeed = MISDEED_MSD_SAME_IDENTIFIER},
    {"msd-new-timestamp", "gives an update a timestamp of its own",
     .misdeed = MISDEED_MSD_NEW_TIMESTAMP},
    {0},
};
