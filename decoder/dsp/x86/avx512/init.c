#include "dsp/x86/init.h"

void dsp_init_avx512(Dsp *dsp)
{
    avx512_init_inter(dsp);
    avx512_init_refine(dsp);
    avx512_init_affine(dsp);
    avx512_init_transform(dsp);
    avx512_init_samples(dsp);
    avx512_init_alf(dsp);
}
