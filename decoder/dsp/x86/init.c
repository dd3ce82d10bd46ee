#include "dsp/x86/init.h"

void dsp_init_avx2(Dsp *dsp)
{
    avx2_init_inter(dsp);
    avx2_init_refine(dsp);
    avx2_init_intra(dsp);
    avx2_init_transform(dsp);
    avx2_init_sao(dsp);
    avx2_init_deblock(dsp);
    avx2_init_alf(dsp);
}
