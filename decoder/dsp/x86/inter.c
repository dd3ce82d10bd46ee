/* Interpolation (8.5.6.3), PROF (8.5.6.4) and weighting (8.5.6.6, 8.5.6.7, 8.5.7.2). */
#include "dsp/compose.h"
#include "dsp/x86/vector.h"

/* Interpolated values become a prediction, or samples, or samples that are their mean with a first prediction. */
typedef enum Sink { TO_PREDICTION, TO_BLOCK, TO_MEAN } Sink;

/* Where interpolated values go. Here a vector is one line of 16, or else two lines, one in each half. */
typedef struct Target {
    uint16_t *out;
    ptrdiff_t stride;
    const int16_t *first;
    Vector rounding;
    Vector bias;
    Vector max;
} Target;

ALWAYS_INLINE void emit(const Target *t, int32_t x, int32_t y, Vector v, Sink sink, int32_t span)
{
    const ptrdiff_t stride = sink == TO_PREDICTION ? PRED_STRIDE : t->stride;
    uint16_t *out = t->out + y * stride + x;

    /* A sum that saturates is out of the sample range either way. */
    if (sink == TO_MEAN)
        v = _mm256_adds_epi16(v, load_tile(t->first + y * PRED_STRIDE + x, PRED_STRIDE, max32(span, 8), 2));
    if (sink != TO_PREDICTION)
        v = clip_samples(add(scale(v, t->rounding), t->bias), t->max);

    if (span >= 8) {
        store_tile(out, stride, v, span, 2);
    } else if (span == 4) {
        store_quarter(out, low_half(v));
        store_quarter(out + stride, high_half(v));
    } else {
        store_pair(out, _mm_cvtsi128_si32(low_half(v)));
        store_pair(out + stride, _mm_cvtsi128_si32(high_half(v)));
    }
}

typedef struct Taps {
    Vector pairs[4];
} Taps;

ALWAYS_INLINE Taps spread_taps(Vector words)
{
    return (Taps){{spread_pair(words, 0), spread_pair(words, 1), spread_pair(words, 2), spread_pair(words, 3)}};
}

ALWAYS_INLINE Taps load_taps(const int8_t *filter, int32_t taps)
{
    const __m128i bytes =
        taps == LUMA_TAPS ? _mm_broadcastq_epi64(load_quarter(filter)) : _mm_set1_epi32(load_pair(filter));
    return spread_taps(_mm256_cvtepi8_epi16(bytes));
}

ALWAYS_INLINE Vector load_lines(const uint16_t *from, ptrdiff_t stride, int32_t span)
{
    return span == 16 ? load(from) : load_halves(from, from + stride);
}

/* `in` is at the first tap. The result has no bias, and still fits 16 bits. */
ALWAYS_INLINE Vector filter_along(const uint16_t *in, ptrdiff_t stride, const Taps *f, Vector shift, int32_t taps,
                                  int32_t span)
{
    /* One product takes two taps, so each sample is paired with the one after it. */
    Vector pairs[6];
    const int32_t count = taps / 2 + (span > 4 ? 2 : 0);
    UNROLLED
    for (int32_t i = 0; i < count; i += 2) {
        const Vector samples = load_lines(in + 2 * i, stride, span);
        pairs[i] = PICK(samples, 0, 1, 1, 2, 2, 3, 3, 4);
        pairs[i + 1] = PICK(samples, 2, 3, 3, 4, 4, 5, 5, 6);
    }

    Vector low = zero(), high = zero();
    UNROLLED
    for (int32_t i = 0; i < taps / 2; i++) {
        low = add32(low, madd(pairs[i], f->pairs[i]));
        if (span > 4)
            high = add32(high, madd(pairs[i + 2], f->pairs[i]));
    }

    return _mm256_packs_epi32(shift32(low, shift), span > 4 ? shift32(high, shift) : high);
}

/* In `lines`, each value is paired with the one below it. */
ALWAYS_INLINE Vector filter_down(const Pairs *lines, const Taps *f, Vector shift, int32_t taps, int32_t span)
{
    Vector low = zero(), high = zero();
    UNROLLED
    for (int32_t i = 0; i < taps / 2; i++) {
        const Pairs *pairs = &lines[span == 16 ? 2 * i : i];
        low = add32(low, madd(pairs->low, f->pairs[i]));
        if (span > 4)
            high = add32(high, madd(pairs->high, f->pairs[i]));
    }
    return _mm256_packs_epi32(shift32(low, shift), span > 4 ? shift32(high, shift) : high);
}

ALWAYS_INLINE Vector first_pass(const uint16_t *in, ptrdiff_t stride, const Taps *along, Vector shift, int32_t taps,
                                int32_t span)
{
    return along ? sub(filter_along(in, stride, along, shift, taps, span), splat(PRED_BIAS))
                 : load_lines(in, stride, span);
}

/* A vertical filter, after a horizontal one unless `along` is NULL. */
ALWAYS_INLINE void filter_columns(const Target *t, Block b, Source source, const Taps *along, const int8_t *filter,
                                  Sink sink, int32_t taps, int32_t span)
{
    const Vector shift = splat32(FILTER_BITS - pred_shift(b.bit_depth));
    const int32_t step = span == 16 ? 1 : 2;
    const int32_t count = (b.height + taps - 2) / step;

    for (int32_t x = 0; x < (span == 16 ? b.width : 1); x += 16) {
        Pairs lines[PRED_MAX + LUMA_TAPS - 2];
        const uint16_t *in = source_line(source, 1 - taps / 2) + x + (along ? 1 - taps / 2 : 0);

        Vector upper = first_pass(in, source.stride, along, shift, taps, span);
        for (int32_t i = 0; i < count; i++) {
            in += step * source.stride;
            prefetch_ahead(in);
            const Vector next = first_pass(in, i + 1 < count ? source.stride : 0, along, shift, taps, span);

            /* With two lines a vector, the lines below `upper` are its own high half and the low half of `next`. */
            const Vector lower = span == 16 ? next : _mm256_permute2x128_si256(upper, next, 0x21);
            lines[i].low = _mm256_unpacklo_epi16(upper, lower);
            if (span > 4)
                lines[i].high = _mm256_unpackhi_epi16(upper, lower);
            upper = next;
        }

        const Taps down = load_taps(filter, taps);
        const Pairs *line = lines;
        for (int32_t y = 0; y < b.height; y += step, line++) {
            const Vector v = filter_down(line, &down, along ? splat32(FILTER_BITS) : shift, taps, span);
            emit(t, x, y, along ? v : sub(v, splat(PRED_BIAS)), sink, span);
        }
    }
}

/* 8.5.6.3.2 and 8.5.6.3.4 */
ALWAYS_INLINE void interpolate_span(const Target *t, Block b, const Interpolation *from, Sink sink, int32_t taps,
                                    int32_t span)
{
    const Source source = from->source;
    const int32_t step = span == 16 ? 1 : 2;
    const int32_t width = span == 16 ? b.width : 1;

    if (from->filter_x) {
        const Taps along = load_taps(from->filter_x, taps);
        if (from->filter_y) {
            filter_columns(t, b, source, &along, from->filter_y, sink, taps, span);
            return;
        }

        const Vector shift = splat32(FILTER_BITS - pred_shift(b.bit_depth));
        for (int32_t y = 0; y < b.height; y += step)
            for (int32_t x = 0; x < width; x += 16) {
                const uint16_t *in = source_line(source, y) + x + 1 - taps / 2;
                emit(t, x, y, first_pass(in, source.stride, &along, shift, taps, span), sink, span);
            }
    } else if (from->filter_y) {
        filter_columns(t, b, source, NULL, from->filter_y, sink, taps, span);
    } else {
        const Vector gain = splat(1 << pred_shift(b.bit_depth));
        for (int32_t y = 0; y < b.height; y += step)
            for (int32_t x = 0; x < width; x += 16) {
                const Vector samples = load_lines(source_line(source, y) + x, source.stride, span);
                emit(t, x, y, sub(mul(samples, gain), splat(PRED_BIAS)), sink, span);
            }
    }
}

ALWAYS_INLINE void interpolate(void *out, const Block *block, const Interpolation *from, const void *first, Sink sink,
                               int32_t taps)
{
    const Block b = *block;
    const int32_t shift = pred_shift(b.bit_depth);
    const Target t = {
        .out = out,
        .stride = b.stride,
        .first = first,
        .rounding = splat(1 << (FACTOR_BITS - shift - (sink == TO_MEAN))),
        .bias = splat(PRED_BIAS >> shift),
        .max = sample_max(b.bit_depth),
    };

    if (b.width > 8)
        interpolate_span(&t, b, from, sink, taps, 16);
    else if (b.width > 4)
        interpolate_span(&t, b, from, sink, taps, 8);
    else if (b.width == 4 || taps == LUMA_TAPS || sink == TO_PREDICTION)
        interpolate_span(&t, b, from, sink, taps, 4);
    else
        interpolate_span(&t, b, from, sink, taps, 2);
}

static void predict_luma(void *pred, const Block *block, const Interpolation *from)
{
    interpolate(pred, block, from, NULL, TO_PREDICTION, LUMA_TAPS);
}

static void predict_chroma(void *pred, const Block *block, const Interpolation *from)
{
    interpolate(pred, block, from, NULL, TO_PREDICTION, CHROMA_TAPS);
}

static inline void predict_any(void *pred, const Block *block, const Interpolation *from, bool chroma)
{
    if (chroma)
        predict_chroma(pred, block, from);
    else
        predict_luma(pred, block, from);
}

static void predict_and_put(const Block *block, const Interpolation *from, const void *first, bool chroma)
{
    if (first && chroma)
        interpolate(block->samples, block, from, first, TO_MEAN, CHROMA_TAPS);
    else if (first)
        interpolate(block->samples, block, from, first, TO_MEAN, LUMA_TAPS);
    else if (chroma)
        interpolate(block->samples, block, from, NULL, TO_BLOCK, CHROMA_TAPS);
    else
        interpolate(block->samples, block, from, NULL, TO_BLOCK, LUMA_TAPS);
}

/* Each 8 samples are one shuffle of 8 samples of the source. */
static void copy_moved(const Block *block, Source source, int32_t dx, int32_t dy)
{
    const Block b = *block;
    const int32_t last_start = max32(b.width - 8, 0);
    const int32_t starts[3] = {clip3(0, last_start, dx), min32(last_start, 8 + dx), min32(last_start, 16 + dx)};

    /* The clamped column of each sample, less the start of the 8 that it is taken from. */
    const Vector columns = add(counting(), splat(dx));
    const Vector last = splat(b.width - 1);
    const Vector left_starts = join(low_half(splat(starts[0])), low_half(splat(starts[1])));
    const Vector left = word_indices(sub(clip_samples(columns, last), left_starts));
    const __m128i right = low_half(word_indices(sub(clip_samples(add(columns, splat(16)), last), splat(starts[2]))));

    for (int32_t y = 0; y < b.height; y++) {
        const uint16_t *in = source_line(source, clip3(0, b.height - 1, y + dy));
        store(block_line(&b, y), _mm256_shuffle_epi8(load_halves(in + starts[0], in + starts[1]), left));
        if (b.width > 16)
            store_half(block_line(&b, y) + 16, _mm_shuffle_epi8(load_half(in + starts[2]), right));
    }
}

#define STEPS ((InterSteps){copy_moved, predict_any, predict_and_put})
DEFINE_COMPOSED_PREDICTIONS(STEPS)

void avx2_predict_moved_luma(void *pred, const Block *block, const Interpolation *from)
{
    predict_moved(STEPS, pred, block, from, 0, false);
}

/* ---- Resampled references: each column and each line has a filter of its own ---- */

/* The windows or the filters of 8 columns. A luma vector has columns i and i + 4, and a chroma vector has two columns
 * in each half, so that horizontal additions leave the sums in order. */
ALWAYS_INLINE Vector gather_columns(const void *const from[8], int32_t i, int32_t taps)
{
    if (taps == LUMA_TAPS)
        return load_halves(from[i], from[i + 4]);
    return load_quarters(from[2 * i], from[2 * i + 1], from[2 * i + 4], from[2 * i + 5]);
}

/* Filters `size.height` lines of the 8 columns from x on. Columns past the block repeat its last. */
ALWAYS_INLINE void scale_along(int16_t *out, Block size, Source source, const ScaledAxis *axis, int32_t x, int32_t taps)
{
    int16_t widened[8][LUMA_TAPS];
    const void *places[8];
    ptrdiff_t offsets[8];
    UNROLLED
    for (int32_t i = 0; i < 8; i++) {
        const int32_t column = min32(x + i, size.width - 1);
        const int8_t *filter = axis->filter[column];
        const __m128i bytes = taps == LUMA_TAPS ? load_quarter(filter) : _mm_cvtsi32_si128(load_pair(filter));
        store_half(widened[i], _mm_cvtepi8_epi16(bytes));
        places[i] = widened[i];
        offsets[i] = axis->offset[column] + 1 - taps / 2;
    }

    Vector filters[4];
    UNROLLED
    for (int32_t i = 0; i < taps / 2; i++)
        filters[i] = gather_columns(places, i, taps);

    const Vector shift = splat32(FILTER_BITS - pred_shift(size.bit_depth));
    for (int32_t y = 0; y < size.height; y++, out += PRED_STRIDE) {
        UNROLLED
        for (int32_t i = 0; i < 8; i++)
            places[i] = source_line(source, y) + offsets[i];

        Vector products[4];
        UNROLLED
        for (int32_t i = 0; i < taps / 2; i++)
            products[i] = madd(gather_columns(places, i, taps), filters[i]);

        Vector sums = _mm256_hadd_epi32(products[0], products[1]);
        if (taps == LUMA_TAPS)
            sums = _mm256_hadd_epi32(sums, _mm256_hadd_epi32(products[2], products[3]));
        sums = add32(shift32(sums, shift), splat32(-PRED_BIAS));
        store_half(out, _mm_packs_epi32(low_half(sums), high_half(sums)));
    }
}

ALWAYS_INLINE void scale_down(int16_t *pred, Block size, const int16_t *lines, const ScaledAxis *axis, int32_t taps,
                              int32_t span)
{
    for (int32_t y = 0; y < size.height; y++) {
        const Taps down = load_taps(axis->filter[y], taps);
        for (int32_t x = 0; x < size.width; x += 16) {
            const int16_t *in = lines + axis->offset[y] * PRED_STRIDE + x;
            Pairs pairs[LUMA_TAPS / 2];
            UNROLLED
            for (int32_t i = 0; i < taps / 2; i++, in += 2 * PRED_STRIDE)
                pairs[i] = span == 16 ? pair_up(load(in), load(in + PRED_STRIDE))
                                      : pair_up(load_twice(in), load_twice(in + PRED_STRIDE));

            store(pred + y * PRED_STRIDE + x, filter_down(pairs, &down, splat32(FILTER_BITS), taps, 8));
        }
    }
}

ALWAYS_INLINE void scale_with(int16_t *pred, Block size, Source source, const ScaledAxis axes[2], int32_t taps)
{
    int16_t lines[MAX_SCALED_LINES * PRED_STRIDE];
    Block taller = size;
    taller.height = axes[1].offset[size.height - 1] + taps;
    for (int32_t x = 0; x < size.width; x += 8)
        scale_along(lines + x, taller, source_at(source, 0, 1 - taps / 2), &axes[0], x, taps);

    if (size.width >= 16)
        scale_down(pred, size, lines, &axes[1], taps, 16);
    else
        scale_down(pred, size, lines, &axes[1], taps, 8);
}

static void predict_scaled(void *pred, const Block *block, Source source, const ScaledAxis axes[2], int32_t taps)
{
    if (taps == LUMA_TAPS)
        scale_with(pred, *block, source, axes, LUMA_TAPS);
    else
        scale_with(pred, *block, source, axes, CHROMA_TAPS);
}

/* ---- Affine motion: a subblock in each half of a vector, which holds two of its lines ---- */

ALWAYS_INLINE Vector load_subblocks(const Source sources[2], int32_t x, int32_t y)
{
    return load_halves(source_line(sources[0], y) + x, source_line(sources[1], y) + x);
}

ALWAYS_INLINE Taps subblock_taps(int32_t first, int32_t second, int32_t taps)
{
    if (taps == CHROMA_TAPS)
        return spread_taps(_mm256_cvtepi8_epi16(
            _mm_setr_epi32(load_pair(CHROMA_FILTERS[0][first]), 0, load_pair(CHROMA_FILTERS[0][second]), 0)));

    /* The outer taps of the affine filters are zero, and the shift drops the first. */
    const __m128i bytes = _mm_unpacklo_epi64(load_quarter(LUMA_FILTERS[AFFINE_FILTER_SET][first]),
                                             load_quarter(LUMA_FILTERS[AFFINE_FILTER_SET][second]));
    return spread_taps(_mm256_cvtepi8_epi16(_mm_srli_epi64(bytes, 8)));
}

ALWAYS_INLINE void filter_subblocks(Vector out[2], const Source sources[2], const AffineSubblock *a,
                                    const AffineSubblock *b, int32_t bit_depth, int32_t taps)
{
    const Taps along = subblock_taps(a->phase_x, b->phase_x, taps);
    const Taps down = subblock_taps(a->phase_y, b->phase_y, taps);
    const Vector shift = splat32(FILTER_BITS - pred_shift(bit_depth));

    Vector pairs[8];
    Vector upper = zero();
    Vector lines[4];
    UNROLLED
    for (int32_t y = 0; y < taps + 3; y++) {
        const Vector samples = load_subblocks(sources, 1 - taps / 2, y + 1 - taps / 2);
        Vector sum = add32(madd(PICK(samples, 0, 1, 1, 2, 2, 3, 3, 4), along.pairs[0]),
                           madd(PICK(samples, 2, 3, 3, 4, 4, 5, 5, 6), along.pairs[1]));
        if (taps == AFFINE_TAPS)
            sum = add32(sum, madd(PICK(load_subblocks(sources, 0, y - 2), 2, 3, 3, 4, 4, 5, 5, 6), along.pairs[2]));
        sum = shift32(sum, shift);

        /* Each result is paired with the one above it, for the vertical filter. */
        if (y > 0)
            pairs[y - 1] = _mm256_blend_epi16(upper, _mm256_slli_epi32(sum, 16), ODD_PLACES);
        upper = sum;
    }

    UNROLLED
    for (int32_t y = 0; y < 4; y++) {
        Vector sum = splat32(-(PRED_BIAS << FILTER_BITS));
        UNROLLED
        for (int32_t i = 0; i < taps / 2; i++)
            sum = add32(sum, madd(pairs[y + 2 * i], down.pairs[i]));
        lines[y] = _mm256_srai_epi32(sum, FILTER_BITS);
    }

    out[0] = _mm256_packs_epi32(lines[0], lines[1]);
    out[1] = _mm256_packs_epi32(lines[2], lines[3]);
}

/* Whole samples as predictions, with the precision that gradients take. */
ALWAYS_INLINE Vector coarse_border(Vector samples, Vector gain)
{
    return _mm256_srai_epi16(sub(mul(samples, gain), splat(PRED_BIAS)), GRADIENT_SHIFT);
}

/* 8.5.6.4 */
ALWAYS_INLINE void refine_with_flow(Vector values[2], const Source sources[2], const AffineSubblock *a,
                                    const AffineSubblock *b, const FlowOffsets *flow, int32_t bit_depth)
{
    /* From half a sample on, the next whole sample is the nearest. */
    const Source nearest[2] = {source_at(sources[0], a->phase_x >> 3, a->phase_y >> 3),
                               source_at(sources[1], b->phase_x >> 3, b->phase_y >> 3)};
    const Vector gain = splat(1 << pred_shift(bit_depth));
    const Vector coarse[2] = {_mm256_srai_epi16(values[0], GRADIENT_SHIFT),
                              _mm256_srai_epi16(values[1], GRADIENT_SHIFT)};

    /* `shifted` holds lines -1 and 0, 1 and 2, and 3 and 4: the neighbours above and below. */
    const Vector ends =
        coarse_border(_mm256_unpacklo_epi64(load_subblocks(nearest, 0, 4), load_subblocks(nearest, 0, -1)), gain);
    const Vector shifted[3] = {_mm256_alignr_epi8(coarse[0], ends, 8), _mm256_alignr_epi8(coarse[1], coarse[0], 8),
                               _mm256_alignr_epi8(ends, coarse[1], 8)};

    enum { EVEN_PAIRS = 0x88, LAST_OF_LINES = 0x88, FIRST_OF_LINES = 0x11 };
    UNROLLED
    for (int32_t i = 0; i < 2; i++) {
        /* The samples left and right of each line stand at its two ends. */
        const __m256 ends_of_lines =
            _mm256_shuffle_ps(_mm256_castsi256_ps(load_subblocks(nearest, -1, 2 * i)),
                              _mm256_castsi256_ps(load_subblocks(nearest, -1, 2 * i + 1)), EVEN_PAIRS);
        const Vector sides = coarse_border(_mm256_castps_si256(ends_of_lines), gain);

        const Vector along = sub(_mm256_blend_epi16(_mm256_srli_epi64(coarse[i], 16), sides, LAST_OF_LINES),
                                 _mm256_blend_epi16(_mm256_slli_epi64(coarse[i], 16), sides, FIRST_OF_LINES));
        const Vector change = _mm256_adds_epi16(mul(along, load_twice(flow->x + 8 * i)),
                                                mul(sub(shifted[i + 1], shifted[i]), load_twice(flow->y + 8 * i)));
        values[i] = add(values[i], clamp(change, splat(PROF_MIN), splat(PROF_MAX)));
    }
}

ALWAYS_INLINE void predict_subblocks(uint16_t *pred, Block size, AffineField field, int32_t taps)
{
    const int32_t count = size.width / 4;
    for (int32_t y = 0; y < size.height; y += 4, field.subblocks += count)
        for (int32_t i = 0; i < count; i += 2) {
            const AffineSubblock *a = &field.subblocks[i];
            const AffineSubblock *b = a + (i + 1 < count);
            const Source sources[2] = {source_at(field.source, a->offset, 0), source_at(field.source, b->offset, 0)};
            uint16_t *out = pred + y * PRED_STRIDE + 4 * i;
            Vector values[2];

            filter_subblocks(values, sources, a, b, size.bit_depth, taps);
            if (taps == AFFINE_TAPS && field.flow)
                refine_with_flow(values, sources, a, b, field.flow, size.bit_depth);

            store_tile(out, PRED_STRIDE, _mm256_permute4x64_epi64(values[0], SWAP_MIDDLE_QUARTERS), 8, 2);
            store_tile(out + 2 * PRED_STRIDE, PRED_STRIDE, _mm256_permute4x64_epi64(values[1], SWAP_MIDDLE_QUARTERS), 8,
                       2);
        }
}

static void predict_affine_luma(void *pred, const Block *block, const AffineField *field)
{
    predict_subblocks(pred, *block, *field, AFFINE_TAPS);
}

static void predict_affine_chroma(void *pred, const Block *block, const AffineField *field)
{
    predict_subblocks(pred, *block, *field, CHROMA_TAPS);
}

/* ---- Weighting ---- */

ALWAYS_INLINE Vector weigh(Vector first, Vector second, Pairs weights, Vector offset, Vector shift, Vector max)
{
    const Vector low = add32(madd(_mm256_unpacklo_epi16(first, second), weights.low), offset);
    const Vector high = add32(madd(_mm256_unpackhi_epi16(first, second), weights.high), offset);
    return pack_samples(shift32(low, shift), shift32(high, shift), max);
}

/* 8.5.6.6 */
ALWAYS_INLINE void weigh_tiles(Block b, Source first, Source second, Weighting w, int32_t span)
{
    const Vector weights = splat_pair(w.weights[0], w.weights[1]);
    const Vector shift = splat32(w.shift);
    const Vector max = sample_max(b.bit_depth);
    const Vector offset = splat32(w.add + (w.weights[0] + w.weights[1]) * PRED_BIAS);

    FOR_EACH_TILE (b, span) {
        const Vector from_first = get_tile(first, &b, x, y, span);
        const Vector from_second = get_tile(second, &b, x, y, span);
        put_tile(&b, x, y, weigh(from_first, from_second, (Pairs){weights, weights}, offset, shift, max), span);
    }
}

static void put_weighted(const Block *block, const void *first, const void *second, const Weighting *weighting)
{
    BY_SPAN(block->width, weigh_tiles, *block, (Source){first, PRED_STRIDE}, (Source){second, PRED_STRIDE}, *weighting);
}

/* 8.5.7.2 */
ALWAYS_INLINE void ramp_tiles(Block b, Source first, Source second, Ramp r, int32_t span)
{
    const int32_t bits = pred_shift(b.bit_depth) + RAMP_BITS;
    const Vector offset = splat32(RAMP_FULL * PRED_BIAS + (1 << (bits - 1)));
    const Vector shift = splat32(bits);
    const Vector max = sample_max(b.bit_depth);
    const Vector slope = add(mul(tile_x(span), splat(r.per_x)), mul(tile_y(span), splat(r.per_y)));

    FOR_EACH_TILE (b, span) {
        const Vector position = add(slope, splat(r.base + x * r.per_x + y * r.per_y + RAMP_OFFSET));
        const Vector weight = clip_samples(_mm256_srai_epi16(position, RAMP_BITS), splat(RAMP_FULL));
        const Vector rest = sub(splat(RAMP_FULL), weight);
        const Pairs weights = {_mm256_unpacklo_epi16(weight, rest), _mm256_unpackhi_epi16(weight, rest)};

        const Vector from_first = get_tile(first, &b, x, y, span);
        const Vector from_second = get_tile(second, &b, x, y, span);
        put_tile(&b, x, y, weigh(from_first, from_second, weights, offset, shift, max), span);
    }
}

static void put_ramp(const Block *block, const void *first, const void *second, const Ramp *ramp)
{
    BY_SPAN(block->width, ramp_tiles, *block, (Source){first, PRED_STRIDE}, (Source){second, PRED_STRIDE}, *ramp);
}

/* 8.5.6.7: the weight is in quarters, and `scale` takes 32768ths. */
ALWAYS_INLINE void blend_tiles(Block b, Source inter, int32_t weight, int32_t span)
{
    const Vector share = splat(weight << (FACTOR_BITS - 2));
    FOR_EACH_TILE (b, span) {
        const Vector base = get_tile(inter, &b, x, y, span);
        const Vector intra = get_tile(source_of(&b), &b, x, y, span);
        put_tile(&b, x, y, add(base, scale(sub(intra, base), share)), span);
    }
}

static void blend(const Block *block, Source inter, int32_t weight)
{
    BY_SPAN(block->width, blend_tiles, *block, inter, weight);
}

void avx2_init_inter(Dsp *dsp)
{
    dsp->predict[0] = predict_luma;
    dsp->predict[1] = predict_chroma;
    dsp->predict_uni[0] = predict_uni_luma;
    dsp->predict_uni[1] = predict_uni_chroma;
    dsp->predict_bi[0] = predict_bi_luma;
    dsp->predict_bi[1] = predict_bi_chroma;
    dsp->predict_scaled = predict_scaled;
    dsp->predict_affine[0] = predict_affine_luma;
    dsp->predict_affine[1] = predict_affine_chroma;
    dsp->put_weighted = put_weighted;
    dsp->put_ramp = put_ramp;
    dsp->blend = blend;
}
