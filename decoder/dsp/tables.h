/* The standard's tables of numbers. */
#pragma once

#include "base/limits.h"
#include <stdint.h>

/* By filter set, then fractional position. Sets 1 and 2 are for references over 1.25 and over 1.75 times as large;
 * luma sets 3 to 5 are the same for affine motion. */
enum { AFFINE_FILTER_SET = 3 };
extern const int8_t LUMA_FILTERS[6][16][8];
extern const int8_t HALF_SAMPLE_FILTER[8];
extern const int8_t CHROMA_FILTERS[3][32][4];

/* By mode, output and input, for each mipSizeId. The largest size has a first input that is always zero. */
extern const uint8_t MIP_WEIGHTS_0[16][16][4];
extern const uint8_t MIP_WEIGHTS_1[8][16][8];
extern const uint8_t MIP_WEIGHTS_2[6][64][8];

/* By set, lfnst_idx - 1, input and output. */
extern const int8_t LFNST_16[4][2][16][16];
extern const int8_t LFNST_48[4][2][16][48];

extern const int8_t ALF_FIXED_FILTERS[64][ALF_LUMA_TAPS];
extern const uint8_t ALF_FIXED_FILTER_OF_CLASS[ALF_FIXED_SETS][ALF_CLASSES];
