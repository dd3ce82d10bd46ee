/* The NEON kernels of little-endian AArch64, for depths up to NARROW_MAX_DEPTH. */
#pragma once

#include "dsp/dsp.h"

void dsp_init_neon(Dsp *dsp);

void neon_init_inter(Dsp *dsp);
void neon_init_affine(Dsp *dsp);
void neon_init_refine(Dsp *dsp);
void neon_init_intra(Dsp *dsp);
void neon_init_transform(Dsp *dsp);
void neon_init_samples(Dsp *dsp);
void neon_init_deblock(Dsp *dsp);
void neon_init_alf(Dsp *dsp);

/* Dsp.predict[0] with a move. It writes nothing past a width of 8 or 16. */
void neon_predict_moved_luma(void *pred, const Block *block, const Interpolation *from);
