/* Luma mapping (8.7.5.2, 8.8.2.2) and sample adaptive offsets (8.8.4.2). Both look values up with byte shuffles. */
#include "dsp/arm/vector.h"

ALWAYS_INLINE Vector of_piece(const int16_t table[2][LMCS_BINS / 2], uint8x16_t piece)
{
    return shuffle_two(load(table[0]), load(table[1]), piece);
}

/* What to add to a shuffle so that it picks `lanes` further on where the mask is set. */
ALWAYS_INLINE uint8x16_t further_if(Mask mask, int32_t lanes)
{
    return vreinterpretq_u8_u16(mask) & vdupq_n_u8((uint8_t)(2 * lanes));
}

/* A sample's pair of pieces is found first: from its high bits if the pieces are `uniform`, else by a binary search. */
ALWAYS_INLINE Vector map_samples(Vector v, const LumaPieces *pieces, int32_t bit_depth, bool uniform)
{
    uint8x16_t piece = lane_shuffle(uniform ? vshlq_s16(v, splat(3 - bit_depth)) : splat(0));
    if (!uniform) {
        UNROLLED
        for (int32_t step = LMCS_BINS / 4; step > 0; step >>= 1) {
            const Vector later_start = shuffle(load(pieces->start[0]), piece + vdupq_n_u8((uint8_t)(2 * step)));
            piece += further_if(vcgeq_s16(v, later_start), step);
        }
    }
    piece += further_if(vcgeq_s16(v, shuffle(load(pieces->start[1]), piece)), LANES);

    /* The product drops 15 bits. The distance times -8 and the slope times -2 make that LMCS_SCALE_BITS. */
    const Vector distance = vshlq_n_s16(vqsubq_s16(of_piece(pieces->from, piece), v), 3);
    const Vector rise = vqrdmulhq_s16(distance, of_piece(pieces->slope, piece));
    return clip_samples(vqaddq_s16(of_piece(pieces->to, piece), rise), sample_max(bit_depth));
}

ALWAYS_INLINE void map_lines(Block b, LumaPieces pieces, bool uniform)
{
    for (int32_t x = 0; x < b.width; x += LANES)
        for (int32_t y = 0; y < b.height; y++) {
            uint16_t *samples = block_line(&b, y) + x;
            store_some(samples, map_samples(load(samples), &pieces, b.bit_depth, uniform), b.width - x);
        }
}

static void map_luma(const Block *block, const LumaMap *map)
{
    if (map->uniform)
        map_lines(*block, map->pieces, true);
    else
        map_lines(*block, map->pieces, false);
}

static void sao_band(const Block *block, const int16_t offsets[4], int32_t first_band)
{
    const Block b = *block;
    const Vector table = vcombine_s16(load_half(offsets), vdup_n_s16(0));

    for (int32_t y = 0; y < b.height; y++)
        for (int32_t x = 0; x < b.width; x += LANES) {
            uint16_t *samples = block_line(&b, y) + x;
            const Vector v = load(samples);

            /* Bands are counted from the first, and wrap round. A shuffle gives 0 for lanes that it does not have. */
            const Vector band = vqsubq_s16(vshlq_s16(v, splat(SAO_BAND_BITS - b.bit_depth)), splat(first_band));
            const Vector offset = shuffle(table, lane_shuffle(band & (SAO_BANDS - 1)));
            store_some(samples, clip_samples(vqaddq_s16(v, offset), sample_max(b.bit_depth)), b.width - x);
        }
}

ALWAYS_INLINE Vector sign_of_difference(Vector a, Vector b)
{
    return as_signed(vcltq_s16(a, b) - vcgtq_s16(a, b));
}

static void sao_edge(const Block *block, Source source, const int16_t offsets[4], ptrdiff_t step)
{
    const Block b = *block;
    const Vector by_shape = {offsets[0], offsets[1], 0, offsets[2], offsets[3]};

    for (int32_t y = 0; y < b.height; y++)
        for (int32_t x = 0; x < b.width; x += LANES) {
            const uint16_t *in = source_line(source, y) + x;
            const Vector v = load(in);
            const Vector shape = sign_of_difference(v, load(in - step)) + sign_of_difference(v, load(in + step));
            const Vector changed = vqaddq_s16(v, shuffle(by_shape, lane_shuffle(shape + 2)));
            store_some(block_line(&b, y) + x, clip_samples(changed, sample_max(b.bit_depth)), b.width - x);
        }
}

void neon_init_samples(Dsp *dsp)
{
    dsp->map_luma = map_luma;
    dsp->sao_band = sao_band;
    dsp->sao_edge = sao_edge;
}
