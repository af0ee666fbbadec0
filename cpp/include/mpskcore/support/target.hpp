// The SIMD level for which code that uses vector lanes is compiled.
//
// In a user's own build, the compiler's flags set it. The library (cpp/library) instead compiles
// one file several times, with plain flags and a different MPSKCORE_TARGET_... each time. Only what
// stands between MPSKCORE_BEGIN_LANES and MPSKCORE_END_LANES then gets the wider instructions, and
// a namespace of its own. So the linker cannot hand an old processor a copy of some shared inline
// function that it cannot run.
#pragma once

#if defined(MPSKCORE_TARGET_AVX512)
#define MPSKCORE_FEATURES "avx2,fma,popcnt,avx512f,avx512dq,avx512vl,avx512bw"
#define MPSKCORE_VECTOR_BYTES 64
#elif defined(MPSKCORE_TARGET_AVX2)
#define MPSKCORE_FEATURES "avx2,fma,popcnt"
#define MPSKCORE_VECTOR_BYTES 32
#endif

// The tests set this, to run every width on any machine. 0 means one lane.
#ifndef MPSKCORE_VECTOR_BYTES
#if !defined(__GNUC__) && !defined(__clang__)
#define MPSKCORE_VECTOR_BYTES 0
#elif defined(__AVX512F__)
#define MPSKCORE_VECTOR_BYTES 64
#elif defined(__AVX2__)
#define MPSKCORE_VECTOR_BYTES 32
#else
#define MPSKCORE_VECTOR_BYTES 16
#endif
#endif

// Which intrinsics the lanes may use. A pragma does not define __AVX2__ and its like.
#if defined(MPSKCORE_TARGET_AVX512) || \
    (MPSKCORE_VECTOR_BYTES == 64 && defined(__AVX512DQ__) && defined(__AVX512BW__))
#define MPSKCORE_AVX512
#define MPSKCORE_LEVEL avx512
#elif defined(MPSKCORE_TARGET_AVX2) || (MPSKCORE_VECTOR_BYTES == 32 && defined(__AVX2__))
#define MPSKCORE_AVX2
#define MPSKCORE_LEVEL avx2
#else
#define MPSKCORE_LEVEL baseline
#if MPSKCORE_VECTOR_BYTES == 16 && defined(__SSE2__)
#define MPSKCORE_SSE2
#elif MPSKCORE_VECTOR_BYTES == 16 && defined(__ARM_NEON) && defined(__aarch64__)
#define MPSKCORE_NEON
#endif
#endif

#if defined(MPSKCORE_NEON)
#include <arm_neon.h>
#elif defined(MPSKCORE_SSE2) || defined(MPSKCORE_AVX2) || defined(MPSKCORE_AVX512)
#include <immintrin.h>
#endif

// Before version 19, clang-cl declares only the intrinsics that its flags allow.
#if defined(MPSKCORE_FEATURES) && defined(_MSC_VER) && defined(__clang__) && __clang_major__ < 19
// clang-format off
#include <smmintrin.h>
#include <avxintrin.h>
#include <avx2intrin.h>
#include <avx512fintrin.h>
#include <avx512bwintrin.h>
#include <avx512dqintrin.h>
// clang-format on
#endif

#define MPSKCORE_PRAGMA(text) _Pragma(#text)
// clang-format off
#if !defined(MPSKCORE_FEATURES)
#define MPSKCORE_PUSH_TARGET(features)
#define MPSKCORE_POP_TARGET
#elif defined(__clang__)
#define MPSKCORE_PUSH_TARGET(features) \
  MPSKCORE_PRAGMA(clang attribute push(__attribute__((target(features))), apply_to = function))
#define MPSKCORE_POP_TARGET MPSKCORE_PRAGMA(clang attribute pop)
#else
#define MPSKCORE_PUSH_TARGET(features) \
  MPSKCORE_PRAGMA(GCC push_options) MPSKCORE_PRAGMA(GCC target(features))
#define MPSKCORE_POP_TARGET MPSKCORE_PRAGMA(GCC pop_options)
#endif

#define MPSKCORE_BEGIN_LANES inline namespace MPSKCORE_LEVEL { MPSKCORE_PUSH_TARGET(MPSKCORE_FEATURES)
#define MPSKCORE_END_LANES MPSKCORE_POP_TARGET }
// clang-format on
