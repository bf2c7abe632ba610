/* Reads the records of a pcap or pcapng file. */
#pragma once

#include "capfile/input.h"
#include "capfile/record.h"

struct pcap_reader;

bool pcap_has_magic(struct span start);
/* For an input that has the magic number, and outlives the reader. */
struct pcap_reader *pcap_reader_new(struct input *input, struct err *err);
void pcap_reader_free(struct pcap_reader *file);
/* False at the end. If that came early, `damage` says where and why. */
bool pcap_reader_next(struct pcap_reader *file, struct record *record, struct err *damage);
/* What the program that wrote the file says it missed, so far. */
uint64_t pcap_reader_dropped(const struct pcap_reader *file);
