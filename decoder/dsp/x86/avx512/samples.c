/* Kernels that treat each sample alike: luma mapping (8.7.5.2, 8.8.2.2) and SAO (8.8.4.2). */
#include "dsp/x86/avx512/wide.h"

typedef struct Curve {
    Wide start, from, to, slope, max, bin_log2;
} Curve;

ALWAYS_INLINE Wide in_order(const int16_t pieces[2][LMCS_BINS / 2])
{
    return pick(load_half(pieces), (WORD_NUMBERS >> 1 & 7) + ((WORD_NUMBERS & 1) << 3));
}

ALWAYS_INLINE Wide map_samples(Wide v, const Curve *curve, bool uniform)
{
    Wide piece = uniform ? _mm512_srlv_epi16(v, curve->bin_log2) : zero();
    UNROLLED
    for (int32_t step = uniform ? 0 : LMCS_BINS / 2; step > 0; step >>= 1) {
        const Wide later = add(piece, splat(step));
        piece = _mm512_mask_mov_epi16(piece, _mm512_cmpge_epi16_mask(v, pick(curve->start, (Words)later)), later);
    }
    const Wide rise =
        scale(_mm512_slli_epi16(sub(pick(curve->from, (Words)piece), v), 3), pick(curve->slope, (Words)piece));
    return clip_samples(_mm512_adds_epi16(pick(curve->to, (Words)piece), rise), curve->max);
}

ALWAYS_INLINE void map_lines(Block b, const Curve *curve, bool uniform)
{
    if (b.width <= 16) {
        const __mmask16 columns = (__mmask16)first_words(b.width);
        for (int32_t y = 0; y < b.height; y += 2) {
            uint16_t *upper = block_line(&b, y), *lower = upper + b.stride;
            const Wide v = map_samples(load_halves(upper, lower), curve, uniform);
            _mm256_mask_storeu_epi16(upper, columns, _mm512_castsi512_si256(v));
            _mm256_mask_storeu_epi16(lower, columns, _mm512_extracti64x4_epi64(v, 1));
        }
        return;
    }
    for (int32_t y = 0; y < b.height; y++)
        for (int32_t x = 0; x < b.width; x += 32)
            store_some(block_line(&b, y) + x, map_samples(load(block_line(&b, y) + x), curve, uniform), b.width - x);
}

static void map_luma(const Block *block, const LumaMap *map)
{
    const LumaPieces *p = &map->pieces;
    const Curve curve = {in_order(p->start),           in_order(p->from),          in_order(p->to), in_order(p->slope),
                         sample_max(block->bit_depth), splat(block->bit_depth - 4)};
    if (map->uniform)
        map_lines(*block, &curve, true);
    else
        map_lines(*block, &curve, false);
}

/* The four offsets, and then zeros. */
ALWAYS_INLINE Wide load_offsets(const int16_t offsets[4])
{
    return _mm512_zextsi128_si512(_mm_loadu_si64(offsets));
}

static void sao_band(const Block *block, const int16_t offsets[4], int32_t first_band)
{
    const Block b = *block;
    const Wide table = pick(load_offsets(offsets), WORD_NUMBERS - (Words)splat(first_band));
    const Wide max = sample_max(b.bit_depth), shift = splat(b.bit_depth - 5);
    for (int32_t y = 0; y < b.height; y++)
        for (int32_t x = 0; x < b.width; x += 32) {
            uint16_t *at = block_line(&b, y) + x;
            const Wide v = load(at);
            store_some(at, clip_samples(add(v, pick(table, (Words)_mm512_srlv_epi16(v, shift))), max), b.width - x);
        }
}

static void sao_edge(const Block *block, Source source, const int16_t offsets[4], ptrdiff_t step)
{
    const Block b = *block;
    /* By the sum of two signs, modulo 32. */
    const Words order = {4, 2, 3, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4,
                         4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 4, 0, 1};
    const Wide table = pick(load_offsets(offsets), order), max = sample_max(b.bit_depth);
    for (int32_t y = 0; y < b.height; y++)
        for (int32_t x = 0; x < b.width; x += 32) {
            const uint16_t *in = source_line(source, y) + x;
            const Wide v = load(in);
            const Wide shape = add(clamp(sub(v, load(in - step)), splat(-1), splat(1)),
                                   clamp(sub(v, load(in + step)), splat(-1), splat(1)));
            store_some(block_line(&b, y) + x, clip_samples(add(v, pick(table, (Words)shape)), max), b.width - x);
        }
}

void avx512_init_samples(Dsp *dsp)
{
    dsp->map_luma = map_luma;
    dsp->sao_band = sao_band;
    dsp->sao_edge = sao_edge;
}
