/* Lets a processor with AVX2 alone run the AVX-512 kernels, slowly, for their tests, fuzzing and coverage. With
 * VET266_EMULATE_AVX512 this header comes before each of them. SIMDe has most intrinsics, and avx512.c the others. */
#pragma once

#include <immintrin.h>
#include <stdint.h>

#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

__m512i emulated_load_words(__m512i others, uint32_t mask, const void *from);
void emulated_store_words(void *to, uint32_t mask, __m512i v);
void emulated_stream(void *to, __m512i v);
__m512i emulated_align(__m512i high, __m512i low, int32_t bytes);
__m512i emulated_shift_quarters(__m512i v, int32_t bytes);
__m512i emulated_shift_joined32(__m512i low, __m512i high, int32_t bits);
__m512i emulated_shift_joined64(__m512i low, __m512i high, int32_t bits);
__m512i emulated_shift32(__m512i v, __m512i bits);
__m512i emulated_shuffle32(__m512i v, int32_t order);
__m512i emulated_leading_zeros32(__m512i v);
int32_t emulated_sum32(__m512i v);
int32_t emulated_least32(__m512i v);

/* The compiler's header, or a later SIMDe, may have any of these as a macro. */
#undef _mm_mask_storeu_epi16
#undef _mm256_mask_storeu_epi16
#undef _mm512_alignr_epi64
#undef _mm512_bsrli_epi128
#undef _mm512_cmpneq_epi16_mask
#undef _mm512_madd_epi16
#undef _mm512_mask_loadu_epi16
#undef _mm512_mask_shuffle_epi32
#undef _mm512_mask_storeu_epi16
#undef _mm512_reduce_min_epi32
#undef _mm512_shrdi_epi32
#undef _mm512_shrdi_epi64
#undef _mm512_shuffle_epi32
#undef _mm512_shuffle_i64x2
#undef _mm512_srai_epi32

/* NOLINTBEGIN(bugprone-reserved-identifier): the names are Intel's. */
#define _mm_mask_storeu_epi16(to, mask, v) emulated_store_words(to, (uint8_t)(mask), _mm512_castsi128_si512(v))
#define _mm256_mask_storeu_epi16(to, mask, v) emulated_store_words(to, (uint16_t)(mask), _mm512_castsi256_si512(v))
#define _mm512_alignr_epi64(high, low, count) emulated_align(high, low, 8 * (count))
#define _mm512_bsrli_epi128 emulated_shift_quarters
#define _mm512_cmpneq_epi16_mask(a, b) ((__mmask32) ~(_mm512_cmpge_epi16_mask(a, b) & _mm512_cmpge_epi16_mask(b, a)))
#define _mm512_lzcnt_epi32 emulated_leading_zeros32
#define _mm512_madd_epi16 simde_mm512_madd_epi16 /* The alias of SIMDe 0.7.4 takes four arguments. */
#define _mm512_mask_loadu_epi16 emulated_load_words
#define _mm512_mask_shuffle_epi32(others, mask, v, order) \
    _mm512_mask_mov_epi32(others, mask, emulated_shuffle32(v, order))
#define _mm512_mask_storeu_epi16 emulated_store_words
#define _mm512_reduce_add_epi32 emulated_sum32
#define _mm512_reduce_min_epi32 emulated_least32
#define _mm512_shrdi_epi32 emulated_shift_joined32
#define _mm512_shrdi_epi64 emulated_shift_joined64
#define _mm512_shuffle_epi32 emulated_shuffle32
#define _mm512_shuffle_i64x2 _mm512_shuffle_i32x4
#define _mm512_srai_epi32(v, bits) emulated_shift32(v, _mm512_set1_epi32((int32_t)(bits)))
#define _mm512_srav_epi32 emulated_shift32
#define _mm512_stream_si512 emulated_stream
#define _mm512_zextsi128_si512(v) _mm512_inserti32x4(_mm512_setzero_si512(), v, 0)
#define _mm512_zextsi256_si512(v) _mm512_inserti64x4(_mm512_setzero_si512(), v, 0)
/* NOLINTEND(bugprone-reserved-identifier) */
