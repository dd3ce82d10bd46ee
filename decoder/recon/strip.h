/* The samples of one CTU row while it is reconstructed and filtered. Only the last filter writes the picture itself,
 * so no stage has to save what it overwrites.
 *
 * Only a few neighbouring CTUs are in use at a time, and the stride is just wide enough for those. Further right, each
 * line runs on into memory that the line below it has finished with. So the samples stay in the cache at any picture
 * width, and are never moved. */
#pragma once

#include "base/frame.h"
#include "base/poison.h"
#include "dsp/dsp.h"

/* Margins, in samples of each component. */
enum { STRIP_ABOVE = 8, STRIP_BELOW = 4, STRIP_SIDE = 32 };
/* In use are the CTU being reconstructed, those that the filters lag behind it, and the line above MAX_TB more. */
enum { FILTER_LAG = 4, STRIP_MAX_STRIDE = (FILTER_LAG + 1) * MAX_CTB + MAX_TB + STRIP_SIDE };
enum { STRIP_LINES = STRIP_ABOVE + MAX_CTB + STRIP_BELOW };
enum { STRIP_PLANE = STRIP_MAX_STRIDE * STRIP_LINES + MAX_PICTURE_SIDE + 2 * STRIP_SIDE + GAP_OF(uint16_t) };

typedef struct Strip {
    Format format;
    uint16_t *origins[3]; /* Column 0 of line `top`. */
    ptrdiff_t strides[3];
    int32_t top; /* In luma lines of the picture. */
} Strip;

void strip_init(Strip *strip, const Format *format, int32_t ctb_log2, int32_t row, uint16_t memory[3][STRIP_PLANE]);

/* `area` is in samples of component c, and in the picture's coordinates. */
static inline Block strip_block(const Strip *strip, int32_t c, Rect area)
{
    const int32_t y = area.y - (strip->top >> strip->format.shift_y[c]);
    return (Block){strip->origins[c] + y * strip->strides[c] + area.x, strip->strides[c], area.width, area.height,
                   strip->format.bit_depth};
}

/* The block of component c under a luma rectangle. */
static inline Block strip_under(const Strip *strip, int32_t c, Rect luma)
{
    return strip_block(strip, c, component_rect(&strip->format, c, luma));
}

/* The last lines of a CTU row, as wide as the picture, on their way to the next row. All rows share one: a row takes
 * each part before it gives its own. */
typedef struct LineBuffer {
    uint16_t *samples;
    int32_t lines; /* Of each component. */
} LineBuffer;

size_t line_buffer_bytes(const Format *format, int32_t lines);
/* Both work on luma columns `left` to `right` - 1, and on the lines above the strip or at its end. With more than
 * one line, a range must be taken as it was given. */
void load_lines(const Strip *strip, LineBuffer from, int32_t left, int32_t right);
void store_lines(const Strip *strip, int32_t height, LineBuffer to, int32_t left, int32_t right);
