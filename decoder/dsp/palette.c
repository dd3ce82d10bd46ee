/* Palette mode's one kernel. */
#include "dsp/dsp.h"

void palette_fill(const Block *block, const uint8_t *indices, ptrdiff_t index_stride, int32_t step,
                  const uint16_t *colours)
{
    const Block b = *block;
    for (int32_t y = 0; y < b.height; y++)
        for (ptrdiff_t x = 0; x < b.width; x++)
            block_line(&b, y)[x] = colours[indices[y * index_stride + x * step]];
}
