/* The rules that decoding does not need. They only report: nothing here changes what is decoded. */
#pragma once

#include "headers/slice_header.h"

/* What the rules remember of a picture. */
typedef struct PictureFacts {
    bool decoded; /* Not a stand-in. */
    NalType type; /* Of its first slice. */
    bool mixed_types, non_reference, starts_sequence, starts_access_unit;
    int32_t poc, layer, temporal_id;
    uint64_t index; /* In decoding order. */
} PictureFacts;

/* One entry of a reference picture list. */
typedef struct ReferenceFacts {
    RefKind kind;
    bool active;
    int64_t poc;
    const PictureFacts *picture; /* NULL if there is none. */
    bool marked_long_term;
} ReferenceFacts;

typedef struct Verifier {
    int32_t unused;
} Verifier;

void verify_reference(Verifier *v, const Reporter *reporter, const ReferenceFacts *entry);
