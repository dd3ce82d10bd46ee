/* Inverse transforms (8.7.4), adding residuals (8.7.5) and luma mapping (8.7.5.2, 8.8.2.2). */
#include "dsp/x86/vector.h"

/* The vertical pass leaves each two columns interleaved: one pair of 16-bit values for each line. */
typedef int32_t ColumnPairs[MAX_TB];

/* 8.7.4.4: `count` vectors of 8 lines at a time. */
ALWAYS_INLINE void transform_columns(ColumnPairs *out, const Transform *t, int32_t count)
{
    const int32_t steps = (t->rows + 1) >> 1;
    const int32_t height = t->height;
    const int32_t columns = t->columns;

    /* Each coefficient is paired with the one below it, as the matrix pairs its functions. */
    _Alignas(32) int32_t pairs[MAX_CODED / 2][MAX_CODED];
    for (int32_t k = 0; k < steps; k++)
        for (int32_t x = 0; x < columns; x += 8) {
            const int32_t *in = t->coefficients + 2 * k * MAX_CODED + x;
            store(&pairs[k][x], _mm256_blend_epi16(load(in), _mm256_slli_epi32(load(in + MAX_CODED), 16), ODD_PLACES));
        }

    for (int32_t x = 0; x < columns; x += 2)
        for (int32_t y = 0; y < height; y += 8 * count) {
            const int16_t *matrix = t->matrix_y + 2 * y;
            Vector even[4];
            Vector odd[4];
            UNROLLED
            for (int32_t i = 0; i < count; i++)
                even[i] = odd[i] = splat32(TRANSFORM_HALF);

            for (int32_t k = 0; k < steps; k++, matrix += 2 * height) {
                UNROLLED
                for (int32_t i = 0; i < count; i++) {
                    even[i] = add32(even[i], madd(load(matrix + 16 * i), splat32(pairs[k][x])));
                    odd[i] = add32(odd[i], madd(load(matrix + 16 * i), splat32(pairs[k][x + 1])));
                }
            }

            UNROLLED
            for (int32_t i = 0; i < count; i++) {
                const Vector packed = _mm256_packs_epi32(_mm256_srai_epi32(even[i], TRANSFORM_SHIFT),
                                                         _mm256_srai_epi32(odd[i], TRANSFORM_SHIFT));
                store(&out[x >> 1][y + 8 * i], PICK(packed, 0, 4, 1, 5, 2, 6, 3, 7));
            }
        }
}

/* 8.7.4.4: `count` vectors of 8 columns, on `lines` lines at a time. */
ALWAYS_INLINE void transform_rows(int32_t *residual, ColumnPairs *in, const Transform *t, int32_t count, int32_t lines)
{
    const int32_t steps = (t->columns + 1) >> 1;
    const int32_t width = t->width, height = t->height;
    const int32_t bits = RESIDUAL_SHIFT + NARROW_RANGE_LOG2 - t->bit_depth;
    const int16_t *first = t->matrix_x;
    const Vector half = splat32(1 << (bits - 1));
    const Vector shift = splat32(bits);

    for (int32_t y = 0; y < height; y += lines)
        for (int32_t x = 0; x < width; x += 8 * count) {
            const int16_t *matrix = first + 2 * x;
            const int32_t total = count * lines;
            Vector sums[8];
            UNROLLED
            for (int32_t i = 0; i < total; i++)
                sums[i] = half;

            for (int32_t k = 0; k < steps; k++, matrix += 2 * width) {
                UNROLLED
                for (int32_t i = 0; i < total; i++)
                    sums[i] = add32(sums[i], madd(load(matrix + 16 * (i % count)), splat32(in[k][y + i / count])));
            }

            UNROLLED
            for (int32_t i = 0; i < total; i++)
                store(residual + (y + i / count) * width + x + 8 * (i % count), shift32(sums[i], shift));
        }
}

/* A vector holds two lines of 4, or four of 2. */
static void transform_narrow_rows(int32_t *residual, ColumnPairs *in, const Transform *t)
{
    const int32_t width = t->width;
    const int32_t bits = RESIDUAL_SHIFT + NARROW_RANGE_LOG2 - t->bit_depth;
    const Vector lines =
        width == 4 ? _mm256_setr_epi32(0, 0, 0, 0, 1, 1, 1, 1) : _mm256_setr_epi32(0, 0, 1, 1, 2, 2, 3, 3);
    const Vector first = width == 4 ? load_twice(t->matrix_x) : _mm256_broadcastq_epi64(load_quarter(t->matrix_x));

    for (int32_t y = 0; y < t->height; y += width == 4 ? 2 : 4) {
        Vector sum =
            add32(splat32(1 << (bits - 1)), madd(first, _mm256_permutevar8x32_epi32(load_twice(&in[0][y]), lines)));
        if (t->columns > 2)
            sum = add32(sum,
                        madd(load_twice(t->matrix_x + 8), _mm256_permutevar8x32_epi32(load_twice(&in[1][y]), lines)));
        store(residual + y * width, shift32(sum, splat32(bits)));
    }
}

/* With extended precision, inputs have up to 21 bits and sums need more than 32. So the low bits of each input, which
 * the shift at the end would drop, are transformed apart from the rest. Both parts fit 16 bits. */
typedef struct SplitLine {
    int32_t high[MAX_CODED / 2], low[MAX_CODED / 2]; /* Pairs of inputs. */
    int32_t steps;
} SplitLine;

ALWAYS_INLINE void split_line(SplitLine *line, const int32_t *in, ptrdiff_t step, int32_t count)
{
    const uint32_t low_bits = (1U << TRANSFORM_SHIFT) - 1;
    line->steps = (count + 1) / 2;
    for (int32_t k = 0; k < line->steps; k++, in += 2 * step) {
        const uint32_t even = (uint32_t)in[0];
        const uint32_t odd = (uint32_t)in[step];
        line->high[k] = (int32_t)((odd >> TRANSFORM_SHIFT) << 16 | (uint16_t)(even >> TRANSFORM_SHIFT));
        line->low[k] = (int32_t)((odd & low_bits) << 16 | (even & low_bits));
    }
}

/* Eight outputs. `bits` is at least TRANSFORM_SHIFT. */
ALWAYS_INLINE Vector extended_outputs(const SplitLine *line, const int16_t *matrix, int32_t size, int32_t bits)
{
    Vector high = zero();
    Vector low = splat32(1 << (bits - 1));
    for (int32_t k = 0; k < line->steps; k++, matrix += 2 * size) {
        high = add32(high, madd(load(matrix), splat32(line->high[k])));
        low = add32(low, madd(load(matrix), splat32(line->low[k])));
    }
    return shift32(add32(high, _mm256_srai_epi32(low, TRANSFORM_SHIFT)), splat32(bits - TRANSFORM_SHIFT));
}

static void transform_extended(int32_t *residual, const Transform *transform)
{
    const Transform t = *transform;
    const int32_t limit = 1 << t.range_log2;
    int32_t(*const columns)[MAX_TB] = t.middle;
    SplitLine line;

    for (int32_t x = 0; x < align_up(t.columns, 2); x++) {
        split_line(&line, t.coefficients + x, MAX_CODED, t.rows);
        for (int32_t y = 0; y < t.height; y += 8) {
            const Vector v = extended_outputs(&line, t.matrix_y + 2 * y, t.height, TRANSFORM_SHIFT);
            store(&columns[x][y], clamp32(v, -limit, limit - 1));
        }
    }

    const int32_t bits = RESIDUAL_SHIFT + t.range_log2 - t.bit_depth;
    for (int32_t y = 0; y < t.height; y++) {
        split_line(&line, (const int32_t *)columns + y, MAX_TB, t.columns);
        for (int32_t x = 0; x < t.width; x += 8)
            store(residual + y * t.width + x, extended_outputs(&line, t.matrix_x + 2 * x, t.width, bits));
    }
}

/* 8.7.4.1 */
void avx2_inverse_transform(int32_t *residual, const Transform *t)
{
    if (!t->matrix_x || !t->matrix_y) {
        inverse_transform(residual, t);
        return;
    }

    if (t->range_log2 > NARROW_RANGE_LOG2) {
        transform_extended(residual, t);
        return;
    }

    ColumnPairs *const middle = t->middle;
    if (t->height <= 8)
        transform_columns(middle, t, 1);
    else if (t->height == 16)
        transform_columns(middle, t, 2);
    else
        transform_columns(middle, t, 4);

    if (t->width <= 4)
        transform_narrow_rows(residual, middle, t);
    else if (t->height == 2)
        transform_rows(residual, middle, t, 1, 2);
    else if (t->width == 8)
        transform_rows(residual, middle, t, 1, 4);
    else if (t->width == 16)
        transform_rows(residual, middle, t, 2, 4);
    else
        transform_rows(residual, middle, t, 4, 2);
}

/* 8.7.4.2 */
static void inverse_lfnst(int32_t *out, const int32_t in[16], const int8_t *matrix, int32_t outputs, int32_t range_log2)
{
    const int32_t limit = 1 << range_log2;
    for (int32_t i = 0; i < outputs; i += 8) {
        Vector sum = splat32(TRANSFORM_HALF);
        UNROLLED
        for (int32_t j = 0; j < 16; j++) {
            const Vector weights = _mm256_cvtepi8_epi32(load_quarter(matrix + j * outputs + i));
            sum = add32(sum, _mm256_mullo_epi32(weights, splat32(in[j])));
        }
        store(out + i, clamp32(_mm256_srai_epi32(sum, TRANSFORM_SHIFT), -limit, limit - 1));
    }
}

/* 8.7.5.3 */
ALWAYS_INLINE Vector scale_residuals(Vector v, int32_t scale, int32_t bit_depth)
{
    const Vector magnitude = _mm256_abs_epi32(clamp32(v, -(1 << bit_depth), (1 << bit_depth) - 1));
    const Vector product = add32(madd(magnitude, splat32(scale)), splat32(1 << (LMCS_SCALE_BITS - 1)));
    return _mm256_sign_epi32(_mm256_srli_epi32(product, LMCS_SCALE_BITS), v);
}

/* 8.7.5.1 */
ALWAYS_INLINE void add_tiles(Block b, const int32_t *residual, int32_t scale, int32_t span)
{
    const Vector max = sample_max(b.bit_depth);
    FOR_EACH_TILE (b, span) {
        Vector low = load(residual), high = load(residual + 8);
        residual += 16;
        if (scale) {
            low = scale_residuals(low, scale, b.bit_depth);
            high = scale_residuals(high, scale, b.bit_depth);
        }

        const Vector change = _mm256_permute4x64_epi64(_mm256_packs_epi32(low, high), SWAP_MIDDLE_QUARTERS);
        const Vector prediction = get_tile(source_of(&b), &b, x, y, span);
        put_tile(&b, x, y, clip_samples(_mm256_adds_epi16(prediction, change), max), span);
    }
}

static void add_to_block(const Block *block, const int32_t *residual, int32_t scale)
{
    if (block->width < 4)
        add_residual(block, residual, scale);
    else
        BY_SPAN_FROM_4(block->width, add_tiles, *block, residual, scale);
}

ALWAYS_INLINE Vector of_piece(const int16_t table[2][LMCS_BINS / 2], Vector pair, Vector is_even)
{
    return choose(is_even, _mm256_shuffle_epi8(load_twice(table[0]), pair),
                  _mm256_shuffle_epi8(load_twice(table[1]), pair));
}

/* 8.7.5.2 and 8.8.2.2. A shuffle looks up 8 values, so a sample's pair of pieces is found first: from its high bits
 * if the pieces are `uniform`, else by a binary search. */
ALWAYS_INLINE Vector map_samples(Vector v, const LumaPieces *pieces, int32_t bit_depth, bool uniform)
{
    Vector pair = word_indices(uniform ? _mm256_srli_epi16(v, bit_depth - 3) : zero());
    if (!uniform) {
        UNROLLED
        for (int32_t step = LMCS_BINS / 4; step > 0; step >>= 1) {
            const Vector later = add(pair, splat(step * WORD_STEP));
            pair = choose(less(v, _mm256_shuffle_epi8(load_twice(pieces->start[0]), later)), pair, later);
        }
    }
    const Vector is_even = less(v, _mm256_shuffle_epi8(load_twice(pieces->start[1]), pair));

    /* The distance times -8 and the slope times -2 give the 4 bits that `scale` drops beyond LMCS_SCALE_BITS. Both are
     * negated so that the largest slope fits 16 bits. */
    const Vector rise = scale(_mm256_slli_epi16(sub(of_piece(pieces->from, pair, is_even), v), 3),
                              of_piece(pieces->slope, pair, is_even));
    return clip_samples(_mm256_adds_epi16(of_piece(pieces->to, pair, is_even), rise), sample_max(bit_depth));
}

ALWAYS_INLINE void map_tiles(Block b, LumaPieces pieces, bool uniform, int32_t span)
{
    FOR_EACH_TILE (b, span) {
        const Vector v = get_tile(source_of(&b), &b, x, y, span);
        put_tile(&b, x, y, map_samples(v, &pieces, b.bit_depth, uniform), span);
    }
}

/* The widest part of `columns`, a multiple of 4, that tiles of one span cover. */
static inline int32_t tiled_width(int32_t columns)
{
    if (columns >= 16)
        return columns / 16 * 16;
    return columns >= 8 ? 8 : 4;
}

static void map_luma(const Block *block, const LumaMap *map)
{
    for (int32_t x = 0, width; x < block->width; x += width) {
        width = tiled_width(block->width - x);
        const Block part = part_of(block, (Rect){x, 0, width, block->height});
        if (map->uniform)
            BY_SPAN_FROM_4(width, map_tiles, part, map->pieces, true);
        else
            BY_SPAN_FROM_4(width, map_tiles, part, map->pieces, false);
    }
}

void avx2_init_transform(Dsp *dsp)
{
    dsp->inverse_lfnst = inverse_lfnst;
    dsp->add_residual = add_to_block;
    dsp->map_luma = map_luma;
}
