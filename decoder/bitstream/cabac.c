#include "bitstream/cabac.h"

static const uint8_t INIT_VALUES[CONTEXT_COUNT][4] = {
#define CONTEXTS(name, count, ...) __VA_ARGS__,
#include "bitstream/contexts.def"
#undef CONTEXTS
};

/* 9.3.2.2 */
void init_contexts(Context contexts[CONTEXT_COUNT], int32_t init_type, int32_t qp)
{
    for (int32_t i = 0; i < CONTEXT_COUNT; i++) {
        const int32_t value = INIT_VALUES[i][init_type], shift_index = INIT_VALUES[i][3];
        const int32_t slope = (value >> 3) - 4, offset = (value & 7) * 18 + 1;
        const int32_t state = clip3(1, 127, (slope * (clip3(0, 63, qp) - 16) >> 1) + offset);
        const int32_t fast_shift = (shift_index >> 2) + 2;
        contexts[i] = (Context){(uint16_t)(state << 3), (uint16_t)(state << 7), (uint16_t)fast_shift,
                                (uint16_t)((shift_index & 3) + 3 + fast_shift)};
    }
}
