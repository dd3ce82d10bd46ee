/* The arithmetic encoder: the inverse of 9.3.4.3. */
#pragma once

#include "bitstream/cabac.h"
#include "conformance/writer/bytes.h"

typedef struct ArithmeticEncoder {
    Bits *out;
    uint32_t low, range;
    uint64_t undecided; /* Bits that wait to learn whether a carry reaches them. */
    bool started;       /* The first bit out of the register is always 0, and is not sent. */
} ArithmeticEncoder;

void arithmetic_start(ArithmeticEncoder *e, Bits *out);
/* A bypass bin if `context` is NULL. */
void arithmetic_put(ArithmeticEncoder *e, Context *context, bool bin);
/* A terminating bin of 1, the stop bit and the alignment. The encoder then starts afresh. */
void arithmetic_finish(ArithmeticEncoder *e);
