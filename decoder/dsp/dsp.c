#include "dsp/dsp.h"

#include <string.h>

#include "base/poison.h"

#ifdef HAVE_NEON
#include "dsp/arm/init.h"
#endif

#ifdef HAVE_AVX2
#include "dsp/x86/init.h"

static bool runs_avx512(void)
{
#if defined(EMULATED_AVX512)
    return true;
#elif defined(HAVE_AVX512)
    /* Every processor with these also has the F, CD, BW, DQ, VL and VBMI parts. */
    return __builtin_cpu_supports("avx512vbmi2") && __builtin_cpu_supports("avx512vnni");
#else
    return false;
#endif
}
#endif

DspLevel dsp_best_level(void)
{
    /* Vector kernels compute on samples beside their block and drop the results. MemorySanitizer cannot follow that,
     * and would report it. */
    if (HAS_FEATURE(memory_sanitizer))
        return DSP_PLAIN;

#ifdef HAVE_AVX2
    /* Every processor with these also has LZCNT and MOVBE. */
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2"))
        return runs_avx512() ? DSP_AVX512 : DSP_AVX2;
#endif

#ifdef HAVE_NEON
    return DSP_NEON; /* Every AArch64 processor has it. */
#else
    return DSP_PLAIN;
#endif
}

void dsp_init_at(Dsp *dsp, int32_t bit_depth, DspLevel level)
{
    const bool wide = bit_depth > NARROW_MAX_DEPTH;
    dsp->pred_bytes = wide ? sizeof(int32_t) : sizeof(int16_t);

    dsp_init_inter(dsp, wide);
    dsp_init_refine(dsp, wide);
    dsp_init_intra(dsp);
    dsp_init_transform(dsp);
    dsp_init_deblock(dsp);
    dsp_init_sao(dsp);
    dsp_init_alf(dsp);

    if (level == DSP_PLAIN)
        return;
#ifdef HAVE_AVX2
    dsp->inverse_transform = avx2_inverse_transform;
#endif
    if (wide)
        return;

#ifdef HAVE_NEON
    dsp_init_neon(dsp);
#endif
#ifdef HAVE_AVX2
    dsp_init_avx2(dsp);
#endif
#ifdef HAVE_AVX512
    if (level == DSP_AVX512)
        dsp_init_avx512(dsp);
#endif
}

void dsp_init(Dsp *dsp, int32_t bit_depth, bool vector)
{
    dsp_init_at(dsp, bit_depth, vector ? dsp_best_level() : DSP_PLAIN);
}

ALWAYS_INLINE void copy_lines(Block block, Source source, int32_t width)
{
    for (int32_t y = 0; y < block.height; y++)
        memcpy(block_line(&block, y), source_line(source, y), BYTES(width, uint16_t));
}

void copy_block(const Block *block, Source source)
{
    /* A constant size makes each line a few moves and not a call. */
    if (block->width == 4)
        copy_lines(*block, source, 4);
    else if (block->width == 8)
        copy_lines(*block, source, 8);
    else if (block->width == 16)
        copy_lines(*block, source, 16);
    else if (block->width == 32)
        copy_lines(*block, source, 32);
    else
        copy_lines(*block, source, block->width);
}

void fill_block(const Block *block, uint16_t value)
{
    for (int32_t x = 0; x < block->width; x++)
        block->samples[x] = value;

    /* A source with a stride of 0 repeats the first line. */
    const Block rest = part_of(block, (Rect){0, 1, block->width, block->height - 1});
    copy_block(&rest, (Source){block->samples, 0});
}
