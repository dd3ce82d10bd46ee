/* The kernels of intra prediction (8.4.5.2). */
#include "dsp/arm/vector.h"

/* For weights that are 64ths. */
ALWAYS_INLINE Vector round_sums(Sums sums)
{
    return vrshrn_high_n_s32(vrshrn_n_s32(sums.low, PDPC_BITS), sums.high, PDPC_BITS);
}

/* 8.4.5.2.11. All but the share of the left edge grows by the same step from line to line. */
static void intra_planar(const Block *block, IntraEdges edges)
{
    const Block b = *block;
    const Vector right = splat(edges.top[b.width + 1]);
    const Vector bottom = splat(edges.left[b.height + 1]);
    const int32x4_t shift = vdupq_n_s32(-floor_log2(2 * b.width * b.height));

    for (int32_t x = 0; x < b.width; x += LANES) {
        const Vector top = load(edges.top + 1 + x);
        const Vector from_right = (counting() + splat(x + 1)) * splat(b.height);
        const Vector from_left = splat(b.width * b.height) - from_right;
        Sums sums = multiply_add(multiply(top, splat(b.width * b.height)), right, from_right);

        for (int32_t y = 0; y < b.height; y++) {
            sums = multiply_add(multiply_add(sums, bottom, splat(b.width)), top, splat(-b.width));
            const Sums values = shift_sums(multiply_add(sums, splat(edges.left[y + 1]), from_left), shift);
            store_some(block_line(&b, y) + x, vmovn_high_s32(vmovn_s32(values.low), values.high), b.width);
        }
    }
}

/* 8.4.5.2.15: the weight starts at a half, and falls to nothing at a distance of 3 << scale. */
ALWAYS_INLINE Vector pdpc_weights(Vector distances, int32_t scale)
{
    return vshlq_s16(splat(32), -vshlq_s16(2 * distances, splat(-scale)));
}

/* 8.4.5.2.15 */
static void intra_pdpc(const Block *block, IntraEdges edges)
{
    const Block b = *block;
    const int32_t scale = (floor_log2(b.width * b.height) - 2) >> 2;
    const int32_t reach = 3 << scale;

    for (int32_t x = 0; x < b.width; x += LANES) {
        const Vector top = load(edges.top + 1 + x);
        const Vector from_left = pdpc_weights(counting() + splat(x), scale);
        const int32_t lines = x < reach ? b.height : min32(b.height, reach);

        for (int32_t y = 0; y < lines; y++) {
            uint16_t *out = block_line(&b, y) + x;
            const Vector samples = load(out);
            const Sums pull = multiply_add(multiply(splat(edges.left[y + 1]) - samples, from_left), top - samples,
                                           pdpc_weights(splat(y), scale));
            store_some(out, samples + round_sums(pull), b.width);
        }
    }
}

/* ---- Angular prediction ---- */

/* 8.4.5.2.13: all three filters as four taps, in 64ths. */
ALWAYS_INLINE Vector angular_taps(AngularFilter filter, int32_t phase)
{
    if (filter == ANGULAR_CUBIC)
        return load_taps(CHROMA_FILTERS[0][phase], CHROMA_TAPS, 0);
    if (filter == ANGULAR_GAUSSIAN)
        return (Vector){16, 32, 16} + (Vector){-1, -1, 1, 1} * splat(phase / 2);
    return (Vector){0, 64} + (Vector){0, -2, 2} * splat(phase);
}

static void angular_lines(Block lines, const Angular *angular)
{
    const Angular a = *angular;
    for (int32_t n = 0; n < lines.height; n++) {
        const int32_t position = a.start + n * a.angle;
        const Vector taps = angular_taps(a.filter, position & (ANGLE_PHASES - 1));
        const uint16_t *in = a.main + (position >> ANGLE_BITS);

        for (int32_t x = 0; x < lines.width; x += LANES) {
            Sums sums = {vdupq_n_s32(0), vdupq_n_s32(0)};
            if (a.filter != ANGULAR_LINEAR)
                sums = add_product(add_product(sums, load(in + x), taps, 0), load(in + x + 3), taps, 3);
            sums = add_product(add_product(sums, load(in + x + 1), taps, 1), load(in + x + 2), taps, 2);
            store_some(block_line(&lines, n) + x, clip_samples(round_sums(sums), sample_max(lines.bit_depth)),
                       max32(lines.width, HALF_LANES));
        }
    }
}

/* 8.4.5.2.15: the start of a line is drawn toward where its direction meets the other edge. */
static void angular_pdpc(Block lines, const Angular *angular)
{
    const Angular a = *angular;
    const int32_t reach = min32(lines.width, 3 << a.pdpc_scale);

    for (int32_t x = 0; x < reach; x += HALF_LANES) {
        /* Past the reach the weight is 0, and the last place in reach stands in. */
        const HalfVector weights = vget_low_s16(pdpc_weights(counting() + splat(x), a.pdpc_scale));
        const uint16_t *sides[HALF_LANES];
        for (int32_t i = 0; i < HALF_LANES; i++)
            sides[i] =
                a.side + 1 + (a.angle ? round_shift(min32(x + i + 1, reach) * a.inverse_angle, INVERSE_ANGLE_BITS) : 0);

        for (int32_t n = 0; n < lines.height; n++) {
            uint16_t *out = block_line(&lines, n) + x;
            const HalfVector samples = load_half(out);
            const HalfVector met =
                vreinterpret_s16_u16((uint16x4_t){sides[0][n], sides[1][n], sides[2][n], sides[3][n]});
            const HalfVector pull = met - (a.angle ? samples : vdup_n_s16((int16_t)a.main[0]));
            const HalfVector drawn = samples + vrshrn_n_s32(vmull_s16(pull, weights), PDPC_BITS);
            store_some(out, clip_samples(vcombine_s16(drawn, drawn), sample_max(lines.bit_depth)), HALF_LANES);
        }
    }
}

static void put_transposed(Block b, Source columns)
{
    for (int32_t y = 0; y < b.height; y += 4)
        for (int32_t x = 0; x < b.width; x += LANES) {
            const int32_t further = b.width > HALF_LANES ? HALF_LANES : 0;
            Vector v[4];
            UNROLLED
            for (int32_t i = 0; i < 4; i++)
                v[i] = load_halves(source_line(columns, x + i) + y, source_line(columns, x + further + i) + y);
            transpose(v);

            UNROLLED
            for (int32_t i = 0; i < 4; i++)
                if (i < b.height)
                    store_some(block_line(&b, y + i) + x, v[i], b.width);
        }
}

/* Columns are predicted as lines, of at least 4 samples, in the scratch area. */
static void intra_angular(const Block *block, const Angular *a)
{
    const Block lines =
        a->transposed ? (Block){a->scratch, MAX_TB, block->height, block->width, block->bit_depth} : *block;
    angular_lines(lines, a);
    if (a->pdpc_scale >= 0)
        angular_pdpc(lines, a);
    if (a->transposed)
        put_transposed(*block, source_of(&lines));
}

/* `parts` / (1 << log2) as a factor for `between`. It is negated, since 1 would not fit. */
ALWAYS_INLINE Vector share_of(Vector parts, int32_t log2)
{
    return vshlq_s16(-parts, splat(15 - log2));
}

ALWAYS_INLINE Vector between(Vector from, Vector to, Vector share)
{
    return wrapping_add(from, vqrdmulhq_s16(vqsubq_s16(from, to), share));
}

/* 8.4.5.2.5: along the lines that hold reduced samples first, then down between them. */
static void intra_upsample(const Block *block, const uint16_t *reduced, int32_t size, IntraEdges edges)
{
    const Block b = *block;
    const int32_t log2_x = floor_log2(b.width / size);
    const int32_t log2_y = floor_log2(b.height / size);

    for (int32_t x = 0; x < b.width; x += LANES) {
        const Vector columns = counting() + splat(x);
        const uint8x16_t order = lane_shuffle(vshlq_s16(columns, splat(-log2_x)));
        const Vector along = share_of((columns & splat((1 << log2_x) - 1)) + 1, log2_x);

        Vector above = load(edges.top + 1 + x);
        for (int32_t row = 0; row < size; row++) {
            const uint16_t *values = reduced + row * size;
            const Vector own = load_halves(values, values + size - HALF_LANES);
            const Vector before = vextq_s16(splat(edges.left[(row + 1) << log2_y]), own, LANES - 1);
            const Vector line = between(shuffle(before, order), shuffle(own, order), along);

            for (int32_t part = 1; part <= 1 << log2_y; part++) {
                uint16_t *out = block_line(&b, (row << log2_y) + part - 1) + x;
                store_some(out, between(above, line, share_of(splat(part), log2_y)), b.width);
            }
            above = line;
        }
    }
}

/* 8.4.5.2.14 */
static void downsample_420(const Block *block, Source luma)
{
    const Block b = *block;
    for (int32_t y = 0; y < b.height; y++)
        for (int32_t x = 0; x < b.width; x += LANES) {
            const uint16_t *upper = source_line(luma, 2 * y) + 2 * x;
            const uint16_t *lower = upper + luma.stride;

            /* Sums of neighbours, from the column before and from the column itself, count the centre twice. */
            uint16x8_t sums = vdupq_n_u16(0);
            UNROLLED
            for (int32_t start = -1; start <= 0; start++)
                sums += vpaddq_u16(vld1q_u16(upper + start) + vld1q_u16(lower + start),
                                   vld1q_u16(upper + start + LANES) + vld1q_u16(lower + start + LANES));
            store_some(block_line(&b, y) + x, as_signed(vrshrq_n_u16(sums, 3)), b.width - x);
        }
}

void neon_init_intra(Dsp *dsp)
{
    dsp->intra_planar = intra_planar;
    dsp->intra_pdpc = intra_pdpc;
    dsp->intra_angular = intra_angular;
    dsp->intra_upsample = intra_upsample;
    dsp->downsample_420 = downsample_420;
}
