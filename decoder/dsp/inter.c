/* Interpolation (8.5.6.3), PROF (8.5.6.4) and weighting (8.5.6.6, 8.5.6.7, 8.5.7.2). */
#include "dsp/compose.h"
#include "dsp/pred.h"

typedef union PredLines {
    int16_t narrow[MAX_SCALED_LINES * PRED_STRIDE];
    int32_t wide[MAX_SCALED_LINES * PRED_STRIDE];
} PredLines;

ALWAYS_INLINE int32_t filter_samples(const uint16_t *centre, ptrdiff_t step, const int16_t *filter, int32_t taps,
                                     bool wide)
{
    int32_t sum = 0;
#pragma GCC unroll 8
    for (int32_t i = 0; i < taps; i++) {
        const uint16_t sample = centre[(i + 1 - taps / 2) * step];
        sum += filter[i] * (wide ? sample : (int16_t)sample);
    }
    return sum;
}

ALWAYS_INLINE int32_t filter_column(const void *lines, int32_t x, int32_t y, const int16_t *filter, int32_t taps,
                                    bool wide)
{
    int32_t sum = 0;
#pragma GCC unroll 8
    for (int32_t i = 0; i < taps; i++)
        sum += filter[i] * load_pred(lines, x, y + i, wide);
    return sum >> FILTER_BITS;
}

typedef struct Taps {
    int16_t values[LUMA_TAPS];
} Taps;

ALWAYS_INLINE Taps widen(const int8_t *filter, int32_t taps)
{
    Taps wide = {{0}};
    for (int32_t i = 0; i < taps; i++)
        wide.values[i] = (int16_t)filter[i];
    return wide;
}

ALWAYS_INLINE void filter_once(void *restrict pred, Block size, Source source, ptrdiff_t step, const int8_t *filter,
                               int32_t taps, bool wide)
{
    const Taps f = widen(filter, taps);
    const int32_t shift = FILTER_BITS - pred_shift(size.bit_depth);

    for (int32_t y = 0; y < size.height; y++)
        for (int32_t x = 0; x < size.width; x++) {
            const int32_t sum = filter_samples(source_line(source, y) + x, step, f.values, taps, wide);
            store_pred(pred, x, y, (sum >> shift) - PRED_BIAS, wide);
        }
}

/* 8.5.6.3.2 and 8.5.6.3.4 */
ALWAYS_INLINE void interpolate(void *restrict pred, const Block *block, const Interpolation *from, int32_t taps,
                               bool wide)
{
    const Block size = *block;
    const Source source = from->source;

    if (from->filter_x && from->filter_y) {
        PredLines lines;
        Block taller = size;
        taller.height += taps - 1;
        filter_once(&lines, taller, source_at(source, 0, 1 - taps / 2), 1, from->filter_x, taps, wide);

        const Taps f = widen(from->filter_y, taps);
        for (int32_t y = 0; y < size.height; y++)
            for (int32_t x = 0; x < size.width; x++)
                store_pred(pred, x, y, filter_column(&lines, x, y, f.values, taps, wide), wide);
    } else if (from->filter_x || from->filter_y) {
        const ptrdiff_t step = from->filter_x ? 1 : source.stride;
        const int8_t *filter = from->filter_x ? from->filter_x : from->filter_y;
        filter_once(pred, size, source, step, filter, taps, wide);
    } else {
        for (int32_t y = 0; y < size.height; y++)
            for (int32_t x = 0; x < size.width; x++)
                store_pred(pred, x, y, whole_sample_pred(source_line(source, y)[x], size.bit_depth), wide);
    }
}

ALWAYS_INLINE void predict_luma(void *pred, const Block *block, const Interpolation *from, bool wide)
{
    interpolate(pred, block, from, LUMA_TAPS, wide);
}

ALWAYS_INLINE void predict_chroma(void *pred, const Block *block, const Interpolation *from, bool wide)
{
    interpolate(pred, block, from, CHROMA_TAPS, wide);
}
AT_BOTH_WIDTHS(predict_luma, (void *pred, const Block *block, const Interpolation *from), (pred, block, from))
AT_BOTH_WIDTHS(predict_chroma, (void *pred, const Block *block, const Interpolation *from), (pred, block, from))

/* 8.5.6.6 */
ALWAYS_INLINE void put_weighted(const Block *block, const void *first, const void *second, const Weighting *weighting,
                                bool wide)
{
    const Block b = *block;
    const int16_t w0 = (int16_t)weighting->weights[0];
    const int16_t w1 = (int16_t)weighting->weights[1];
    const int32_t add = weighting->add + (w0 + w1) * PRED_BIAS;
    const int32_t shift = weighting->shift;

    for (int32_t y = 0; y < b.height; y++) {
        uint16_t *restrict out = block_line(&b, y);
        for (int32_t x = 0; x < b.width; x++) {
            const int32_t sum = load_pred(first, x, y, wide) * w0 + load_pred(second, x, y, wide) * w1;
            out[x] = clip_sample((sum + add) >> shift, b.bit_depth);
        }
    }
}
AT_BOTH_WIDTHS(put_weighted, (const Block *block, const void *first, const void *second, const Weighting *weighting),
               (block, first, second, weighting))

static void predict_any(void *pred, const Block *block, const Interpolation *from, bool chroma)
{
    const bool wide = block->bit_depth > NARROW_MAX_DEPTH;
    if (chroma)
        FOR_WIDTH(predict_chroma)(pred, block, from);
    else
        FOR_WIDTH(predict_luma)(pred, block, from);
}

/* The mean of `first` and the interpolation; or the interpolation alone, if `first` is NULL. */
static void predict_and_put(const Block *block, const Interpolation *from, const void *first, bool chroma)
{
    if (!first && !from->filter_x && !from->filter_y) {
        copy_block(block, from->source);
        return;
    }

    const bool wide = block->bit_depth > NARROW_MAX_DEPTH;
    const int32_t shift = pred_shift(block->bit_depth);
    PredLines pred;
    predict_any(&pred, block, from, chroma);

    const Weighting mean = {{1, 1}, 1 << shift, shift + 1};
    FOR_WIDTH(put_weighted)(block, first ? first : &pred, &pred, &mean);
}

static void copy_moved(const Block *block, Source source, int32_t dx, int32_t dy)
{
    const Block b = *block;
    for (int32_t y = 0; y < b.height; y++) {
        const uint16_t *in = source_line(source, clip3(0, b.height - 1, y + dy));
        for (int32_t x = 0; x < b.width; x++)
            block_line(&b, y)[x] = in[clip3(0, b.width - 1, x + dx)];
    }
}

#define STEPS ((InterSteps){copy_moved, predict_any, predict_and_put})
DEFINE_COMPOSED_PREDICTIONS(STEPS)

void predict_moved_luma(void *pred, const Block *block, const Interpolation *from)
{
    predict_moved(STEPS, pred, block, from, 0, false);
}

ALWAYS_INLINE void scale_with(void *restrict pred, Block size, Source source, const ScaledAxis axes[2], int32_t taps,
                              bool wide)
{
    PredLines lines;
    const int32_t shift = FILTER_BITS - pred_shift(size.bit_depth);
    const int32_t count = axes[1].offset[size.height - 1] + taps;

    for (int32_t x = 0; x < size.width; x++) {
        const Taps f = widen(axes[0].filter[x], taps);
        const Source column = source_at(source, axes[0].offset[x], 1 - taps / 2);
        for (int32_t y = 0; y < count; y++) {
            const int32_t sum = filter_samples(source_line(column, y), 1, f.values, taps, wide);
            store_pred(&lines, x, y, (sum >> shift) - PRED_BIAS, wide);
        }
    }

    for (int32_t y = 0; y < size.height; y++) {
        const Taps f = widen(axes[1].filter[y], taps);
        const int32_t line = axes[1].offset[y];
        for (int32_t x = 0; x < size.width; x++)
            store_pred(pred, x, y, filter_column(&lines, x, line, f.values, taps, wide), wide);
    }
}

ALWAYS_INLINE void predict_scaled(void *pred, const Block *block, Source source, const ScaledAxis axes[2], int32_t taps,
                                  bool wide)
{
    if (taps == LUMA_TAPS)
        scale_with(pred, *block, source, axes, LUMA_TAPS, wide);
    else
        scale_with(pred, *block, source, axes, CHROMA_TAPS, wide);
}
AT_BOTH_WIDTHS(predict_scaled, (void *pred, const Block *block, Source source, const ScaledAxis axes[2], int32_t taps),
               (pred, block, source, axes, taps))

/* 8.5.6.4: the gradients at the subblock's edge come from the nearest whole samples. */
ALWAYS_INLINE void refine_with_flow(void *pred, Source nearest, const FlowOffsets *flow, int32_t bit_depth, bool wide)
{
    int32_t values[6][6];
    for (int32_t y = -1; y < 5; y++)
        for (int32_t x = -1; x < 5; x++) {
            const bool inside = x >= 0 && x < 4 && y >= 0 && y < 4;
            values[y + 1][x + 1] =
                inside ? load_pred(pred, x, y, wide) : whole_sample_pred(source_line(nearest, y)[x], bit_depth);
        }

    for (int32_t y = 0; y < 4; y++)
        for (int32_t x = 0; x < 4; x++) {
            const int32_t along = (values[y + 1][x + 2] >> GRADIENT_SHIFT) - (values[y + 1][x] >> GRADIENT_SHIFT);
            const int32_t down = (values[y + 2][x + 1] >> GRADIENT_SHIFT) - (values[y][x + 1] >> GRADIENT_SHIFT);
            const int32_t change =
                clip_signed(along * flow->x[4 * y + x] + down * flow->y[4 * y + x], max32(PROF_BITS, bit_depth + 2));
            store_pred(pred, x, y, values[y + 1][x + 1] + change, wide);
        }
}

ALWAYS_INLINE void predict_subblocks(void *pred, const Block *block, const AffineField *field, bool chroma, bool wide)
{
    const Block size = {.width = 4, .height = 4, .bit_depth = block->bit_depth};
    const AffineSubblock *s = field->subblocks;

    for (int32_t y = 0; y < block->height; y += 4)
        for (int32_t x = 0; x < block->width; x += 4, s++) {
            const size_t value_bytes = wide ? sizeof(int32_t) : sizeof(int16_t);
            void *out = (uint8_t *)pred + (size_t)(y * PRED_STRIDE + x) * value_bytes;
            const Interpolation from = {.source = source_at(field->source, s->offset, 0),
                                        .filter_x = affine_filter(chroma, s->phase_x),
                                        .filter_y = affine_filter(chroma, s->phase_y)};
            interpolate(out, &size, &from, chroma ? CHROMA_TAPS : AFFINE_TAPS, wide);

            /* From half a sample on, the next whole sample is the nearest. */
            if (field->flow)
                refine_with_flow(out, source_at(from.source, s->phase_x >> 3, s->phase_y >> 3), field->flow,
                                 size.bit_depth, wide);
        }
}

ALWAYS_INLINE void predict_affine_luma(void *pred, const Block *block, const AffineField *field, bool wide)
{
    predict_subblocks(pred, block, field, false, wide);
}

ALWAYS_INLINE void predict_affine_chroma(void *pred, const Block *block, const AffineField *field, bool wide)
{
    predict_subblocks(pred, block, field, true, wide);
}
AT_BOTH_WIDTHS(predict_affine_luma, (void *pred, const Block *block, const AffineField *field), (pred, block, field))
AT_BOTH_WIDTHS(predict_affine_chroma, (void *pred, const Block *block, const AffineField *field), (pred, block, field))

/* 8.5.7.2 */
ALWAYS_INLINE void put_ramp(const Block *block, const void *first, const void *second, const Ramp *ramp, bool wide)
{
    const Block b = *block;
    const Ramp r = *ramp;

    for (int32_t y = 0; y < b.height; y++) {
        uint16_t *restrict out = block_line(&b, y);
        for (int32_t x = 0; x < b.width; x++) {
            const int32_t weight = clip3(0, RAMP_FULL, (r.base + x * r.per_x + y * r.per_y + RAMP_OFFSET) >> RAMP_BITS);
            const int32_t sum =
                load_pred(first, x, y, wide) * weight + load_pred(second, x, y, wide) * (RAMP_FULL - weight);
            out[x] =
                clip_sample(round_shift(sum + RAMP_FULL * PRED_BIAS, pred_shift(b.bit_depth) + RAMP_BITS), b.bit_depth);
        }
    }
}
AT_BOTH_WIDTHS(put_ramp, (const Block *block, const void *first, const void *second, const Ramp *ramp),
               (block, first, second, ramp))

/* 8.5.6.7 */
static void blend(const Block *block, Source inter, int32_t weight)
{
    const Block b = *block;
    for (int32_t y = 0; y < b.height; y++) {
        uint16_t *restrict out = block_line(&b, y);
        for (int32_t x = 0; x < b.width; x++)
            out[x] = (uint16_t)round_shift(out[x] * weight + source_line(inter, y)[x] * (4 - weight), 2);
    }
}

void dsp_init_inter(Dsp *dsp, bool wide)
{
    dsp->predict[0] = FOR_WIDTH(predict_luma);
    dsp->predict[1] = FOR_WIDTH(predict_chroma);
    dsp->predict_uni[0] = predict_uni_luma;
    dsp->predict_uni[1] = predict_uni_chroma;
    dsp->predict_bi[0] = predict_bi_luma;
    dsp->predict_bi[1] = predict_bi_chroma;
    dsp->predict_scaled = FOR_WIDTH(predict_scaled);
    dsp->predict_affine[0] = FOR_WIDTH(predict_affine_luma);
    dsp->predict_affine[1] = FOR_WIDTH(predict_affine_chroma);
    dsp->put_weighted = FOR_WIDTH(put_weighted);
    dsp->put_ramp = FOR_WIDTH(put_ramp);
    dsp->blend = blend;
}
