/* The fuzz targets. One program holds them all, and SOSRIG_FUZZ_TARGET names the one to run. */
#pragma once

#include "base/text.h"

/* What must hold whatever the input. */
#define REQUIRE(condition) ((condition) ? (void)0 : fuzz_fail(#condition, __FILE__, __LINE__))
__attribute__((noreturn)) void fuzz_fail(const char *condition, const char *file, int line);

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

void fuzz_sip(struct span input);
void fuzz_network(struct span input);

void fuzz_secagree(struct span input);
void fuzz_esp(struct span input);
void fuzz_sms(struct span input);
void fuzz_pidf(struct span input);

void fuzz_sdp(struct span input);
void fuzz_media(struct span input);

void fuzz_msd(struct span input);
void fuzz_ecall_control(struct span input);

void fuzz_sctp(struct span input);
void fuzz_ran(struct span input);
void fuzz_nas(struct span input);

void fuzz_capture(struct span input);
void fuzz_frames(struct span input);
void fuzz_log(struct span input);
void fuzz_merge(struct span input);
void fuzz_keys(struct span input);
void fuzz_scenario(struct span input);
void fuzz_control(struct span input);
void fuzz_config(struct span input);
void fuzz_status(struct span input);
void fuzz_report(struct span input);
