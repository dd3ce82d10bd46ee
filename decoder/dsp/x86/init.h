/* The AVX2 kernels, for depths up to NARROW_MAX_DEPTH. */
#pragma once

#include "dsp/dsp.h"

void dsp_init_avx2(Dsp *dsp);
