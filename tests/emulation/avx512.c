#include "avx512.h"

#include <stdlib.h>
#include <string.h>

typedef union Lanes {
    __m512i all;
    uint8_t bytes[64];
    uint16_t words[32];
    int32_t ints[16];
    uint32_t unsigned_ints[16];
    uint64_t longs[8];
} Lanes;

/* As on the processor, words outside the mask are not touched, and may lie outside the object. */
__m512i emulated_load_words(__m512i others, uint32_t mask, const void *from)
{
    Lanes out = {others};
    for (size_t i = 0; i < 32; i++)
        if (mask >> i & 1)
            memcpy(&out.words[i], (const uint8_t *)from + 2 * i, 2);
    return out.all;
}

void emulated_store_words(void *to, uint32_t mask, __m512i v)
{
    const Lanes in = {v};
    for (size_t i = 0; i < 32; i++)
        if (mask >> i & 1)
            memcpy((uint8_t *)to + 2 * i, &in.words[i], 2);
}

/* The instruction faults on an address that is not aligned. */
void emulated_stream(void *to, __m512i v)
{
    if ((uintptr_t)to % sizeof v)
        abort();
    memcpy(to, &v, sizeof v);
}

__m512i emulated_align(__m512i high, __m512i low, int32_t bytes)
{
    const __m512i both[2] = {low, high};
    __m512i out;
    memcpy(&out, (const uint8_t *)both + bytes, sizeof out);
    return out;
}

__m512i emulated_shift_quarters(__m512i v, int32_t bytes)
{
    Lanes lanes = {v};
    for (int32_t i = 0; i < 64; i++)
        lanes.bytes[i] = i % 16 + bytes < 16 ? lanes.bytes[i + bytes] : 0;
    return lanes.all;
}

__m512i emulated_shift_joined32(__m512i low, __m512i high, int32_t bits)
{
    const Lanes above = {high};
    Lanes lanes = {low};
    for (int32_t i = 0; bits && i < 16; i++)
        lanes.unsigned_ints[i] = lanes.unsigned_ints[i] >> bits | above.unsigned_ints[i] << (32 - bits);
    return lanes.all;
}

__m512i emulated_shift_joined64(__m512i low, __m512i high, int32_t bits)
{
    const Lanes above = {high};
    Lanes lanes = {low};
    for (int32_t i = 0; bits && i < 8; i++)
        lanes.longs[i] = lanes.longs[i] >> bits | above.longs[i] << (64 - bits);
    return lanes.all;
}

__m512i emulated_shift32(__m512i v, __m512i bits)
{
    const Lanes counts = {bits};
    Lanes lanes = {v};
    for (int32_t i = 0; i < 16; i++)
        lanes.ints[i] >>= counts.unsigned_ints[i] < 31 ? counts.ints[i] : 31;
    return lanes.all;
}

__m512i emulated_shuffle32(__m512i v, int32_t order)
{
    const Lanes in = {v};
    Lanes out;
    for (int32_t i = 0; i < 16; i++)
        out.ints[i] = in.ints[(i & ~3) + (order >> 2 * (i & 3) & 3)];
    return out.all;
}

__m512i emulated_leading_zeros32(__m512i v)
{
    Lanes lanes = {v};
    for (int32_t i = 0; i < 16; i++)
        lanes.ints[i] = lanes.ints[i] ? __builtin_clz(lanes.unsigned_ints[i]) : 32;
    return lanes.all;
}

int32_t emulated_sum32(__m512i v)
{
    const Lanes in = {v};
    uint32_t sum = 0;
    for (int32_t i = 0; i < 16; i++)
        sum += in.unsigned_ints[i];
    return (int32_t)sum;
}

int32_t emulated_least32(__m512i v)
{
    const Lanes in = {v};
    int32_t least = INT32_MAX;
    for (int32_t i = 0; i < 16; i++)
        least = in.ints[i] < least ? in.ints[i] : least;
    return least;
}
