/* Asks a decoder all that it can be asked beside pictures and findings, and holds the answers to what the headers
 * promise. Each function returns a digest of what must not depend on threads or chunking. */
#pragma once

#include "fuzz/support/target.h"
#include "vet266/vet266.h"

static inline uint64_t mix(uint64_t digest, uint64_t value)
{
    return (digest ^ value) * 0x100000001b3U;
}

uint64_t mix_text(uint64_t digest, const char *text);

uint64_t see_parameter_sets(const Vet266Decoder *decoder);
uint64_t see_unchecked(const Vet266Decoder *decoder);
/* After flushing. `is_whole` says that the decoder took one stream to its end, and never ran out of memory. */
uint64_t see_timing(Vet266Decoder *decoder, size_t stream_bytes, bool is_whole);
/* Copies a picture into blocks of the exact size, in the layout and the depth that `choice` stands for. */
void see_copy(const Vet266Picture *picture, uint8_t choice);
