/* The AVX2 and AVX-512 kernels, for depths up to NARROW_MAX_DEPTH. */
#pragma once

#include "dsp/dsp.h"
#include "dsp/precision.h"

/* The fraction bits of the factor that `scale` takes at both levels. */
enum { FACTOR_BITS = 15 };

void dsp_init_avx2(Dsp *dsp);
void dsp_init_avx512(Dsp *dsp);

void avx2_init_inter(Dsp *dsp);
void avx2_init_refine(Dsp *dsp);
void avx2_init_intra(Dsp *dsp);
void avx2_init_transform(Dsp *dsp);
void avx2_init_sao(Dsp *dsp);
void avx2_init_deblock(Dsp *dsp);
void avx2_init_alf(Dsp *dsp);
void avx2_predict_moved_luma(void *pred, const Block *block, const Interpolation *from);

void avx512_init_inter(Dsp *dsp);
void avx512_init_refine(Dsp *dsp);
void avx512_init_affine(Dsp *dsp);
void avx512_init_transform(Dsp *dsp);
void avx512_init_samples(Dsp *dsp);
void avx512_init_alf(Dsp *dsp);

/* What AVX-512 kernels leave to AVX2. This transform serves all depths. */
void avx2_inverse_transform(int32_t *residual, const Transform *t);
int32_t avx2_dmvr_search(int32_t costs[DMVR_COSTS], const Block *size, const Bilinear from[2]);

/* Whether a whole vector of `bytes` can be written past the cache. Sanitizers do not see such writes. */
ALWAYS_INLINE bool may_stream(const uint16_t *to, int32_t count, size_t bytes)
{
#ifdef SANITIZED
    count = 0;
#endif
    return BYTES(count, uint16_t) >= bytes && (uintptr_t)to % bytes == 0;
}
