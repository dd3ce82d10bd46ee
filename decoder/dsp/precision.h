/* The fixed-point formats and limits that the standard gives the kernels, shared by all their levels. */
#pragma once

/* 8.5.6.3: the taps of an interpolation filter add up to 1 << FILTER_BITS. Affine luma filters have only 6 taps. */
enum { FILTER_BITS = 6, AFFINE_TAPS = 6 };

/* 8.5.3.2: DMVR searches on samples of this depth. */
enum { DMVR_DEPTH = 10 };

/* 8.5.6.4 and 8.5.6.5: the bits that optical flow drops from predictions, for gradients and for differences. */
enum { GRADIENT_SHIFT = 6, DIFFERENCE_SHIFT = 4 };

/* The largest part of a BDOF vector; and the bits of PROF's change to a prediction, sign included, up to 12-bit
 * samples. */
enum { BDOF_LIMIT = 15, PROF_BITS = 14, PROF_MAX = (1 << (PROF_BITS - 1)) - 1, PROF_MIN = -PROF_MAX - 1 };

/* 8.5.7.2: weights are eighths. The offset puts half the weight on the edge itself, and rounds. */
enum { RAMP_BITS = 3, RAMP_FULL = 1 << RAMP_BITS, RAMP_OFFSET = 36 };

/* 8.4.5.2.13: intraPredAngle is in 1/32 sample, and invAngle is INVERSE_ANGLE_ONE divided by it. */
enum { ANGLE_BITS = 5, ANGLE_PHASES = 1 << ANGLE_BITS };
enum { INVERSE_ANGLE_BITS = 9, INVERSE_ANGLE_ONE = 1 << (ANGLE_BITS + INVERSE_ANGLE_BITS) };

/* 8.4.5.2.15 and 8.4.5.2.2: weights are 64ths. Those of a matrix are stored with a bias. */
enum { PDPC_BITS = 6, MIP_BITS = 6, MIP_BIAS = 32 };

/* 8.7.4: the shift after LFNST and after the vertical pass; and log2TransformRange without extended precision. */
enum { TRANSFORM_SHIFT = 7, TRANSFORM_HALF = 1 << (TRANSFORM_SHIFT - 1), NARROW_RANGE_LOG2 = 15 };

/* 8.7.2: the shift after the horizontal pass is this, plus log2TransformRange, less the bit depth. */
enum { RESIDUAL_SHIFT = 5 };

/* 8.8.4.2: the high bits of a sample give its band. */
enum { SAO_BAND_BITS = 5, SAO_BANDS = 1 << SAO_BAND_BITS };
