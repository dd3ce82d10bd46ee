/* 8.4.5.3: the samples of a palette CU. */
#include "recon/recon.h"

static uint16_t escape_sample(const PaletteShape *shape, int32_t c, uint32_t value)
{
    static const uint8_t LEVEL_SCALE[6] = {40, 45, 51, 57, 64, 72};
    const int32_t qp = shape->escape_qp[c];
    const uint64_t sample = shape->escape == VET266_ESCAPE_FIXED
                                ? (uint64_t)value << (shape->bit_depth - fixed_escape_bits(shape->bit_depth, qp))
                                : (((uint64_t)value * LEVEL_SCALE[qp % 6] << qp / 6) + 32) >> 6;
    return (uint16_t)clip_wide(0, (1 << shape->bit_depth) - 1, (int64_t)sample);
}

void reconstruct_palette(const Dsp *dsp, const Palette *palette, const Block blocks[3])
{
    const PaletteShape *shape = &palette->shape;
    for (int32_t k = 0; k < shape->components; k++) {
        const int32_t c = shape->first_component + k;
        uint16_t colours[PALETTE_MAX_ENTRIES + 1];
        for (int32_t i = 0; i < COUNT_OF(colours); i++)
            colours[i] = palette->table.entries[i][c];
        dsp->palette_fill(&blocks[c], palette->indices, (ptrdiff_t)1 << (shape->log2_width + (k ? shape->shift_y : 0)),
                          k ? 1 + shape->shift_x : 1, colours);
    }
    for (int32_t i = 0; i < palette->escape_count; i++) {
        const PaletteEscape escape = palette->escapes[i];
        const int32_t c = escape.component, x = escape.x, y = escape.y;
        block_line(&blocks[c], c ? y >> shape->shift_y : y)[c ? x >> shape->shift_x : x] =
            escape_sample(shape, c, escape.value);
    }
}
