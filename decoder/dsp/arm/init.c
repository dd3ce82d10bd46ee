#include "dsp/arm/init.h"

void dsp_init_neon(Dsp *dsp)
{
    neon_init_inter(dsp);
    neon_init_affine(dsp);
    neon_init_refine(dsp);
    neon_init_intra(dsp);
    neon_init_transform(dsp);
    neon_init_samples(dsp);
    neon_init_deblock(dsp);
    neon_init_alf(dsp);
}
