/* The AVX2 kernels, for depths up to NARROW_MAX_DEPTH. */
#pragma once

#include "dsp/dsp.h"

void dsp_init_avx2(Dsp *dsp);

void avx2_init_inter(Dsp *dsp);
void avx2_init_refine(Dsp *dsp);
void avx2_init_intra(Dsp *dsp);
void avx2_init_transform(Dsp *dsp);
void avx2_init_sao(Dsp *dsp);
void avx2_init_deblock(Dsp *dsp);
void avx2_init_alf(Dsp *dsp);
