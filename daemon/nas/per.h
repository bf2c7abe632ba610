/* As much of aligned PER (X.691) as S1AP and NGAP need. Private to nas/. */
#pragma once

#include "base/text.h"

/* After the first error every read gives 0, so a caller looks at `failed` once, at the end. */
struct per {
    struct span bytes;
    size_t at; /* in bits */
    bool failed;
};

/* The start of an extensible SEQUENCE whose last optional component is iE-Extensions. */
struct per_sequence {
    bool is_extended, has_ie_extensions;
    bool has[5]; /* its other optional components */
};

uint64_t per_bits(struct per *per, unsigned count);
/* These two begin at the next whole byte. */
uint64_t per_aligned_bits(struct per *per, unsigned count);
struct span per_bytes(struct per *per, size_t count);

uint64_t per_integer(struct per *per, uint64_t least, uint64_t most);
/* INTEGER (least..most, ...). */
uint64_t per_extensible_integer(struct per *per, uint64_t least, uint64_t most);
/* ENUMERATED with `roots` values before its extension marker. */
unsigned per_enumerated(struct per *per, unsigned roots);
/* An open type, or an OCTET STRING without bounds. One of 16 KiB or more comes in fragments: they
 * are joined in `storage` or, if that is NULL, stepped over. */
struct span per_string(struct per *per, struct text *storage);

struct per_sequence per_sequence_begin(struct per *per, unsigned optionals);
/* Steps over iE-Extensions and whatever a later release added. */
void per_sequence_end(struct per *per, const struct per_sequence *sequence);

/* A ProtocolIE-Field: gives its id, and a reader of its value. */
unsigned per_field(struct per *per, struct per *value);
