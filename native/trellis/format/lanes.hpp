// Eight numbers that are computed side by side. Each kernel is written once over these types and compiled twice, for
// AVX2 and for the baseline. Lanes never mix and nothing is fused, so that both give the same bits.
#pragma once

#include <cstdint>
#include <cstring>

#include "base/simd.hpp"

// Whatever takes or returns lanes by value must be inlined: the two builds would pass them in different registers.
#ifdef __GNUC__
#define SIGFOLD_INLINE __attribute__((always_inline)) inline
#define SIGFOLD_ROLLED _Pragma("GCC unroll 1")
#pragma GCC diagnostic ignored "-Wpsabi"
#else
#define SIGFOLD_ROLLED
#define SIGFOLD_INLINE inline
#endif

namespace sigfold::trellis {

constexpr int kLanes = 8;

#if defined(__GNUC__) && !defined(SIGFOLD_PLAIN_LANES)
using FloatLanes = float __attribute__((vector_size(32)));
using IntLanes = std::int32_t __attribute__((vector_size(32)));
using UnsignedLanes = std::uint32_t __attribute__((vector_size(32)));
#define SIGFOLD_EACH(Result, whole, each) \
  return Result { whole }
#else
using FloatLanes = float[kLanes];
using IntLanes = std::int32_t[kLanes];
#define SIGFOLD_EACH(Result, whole, each)              \
  Result result;                                       \
  for (int i = 0; i < kLanes; ++i) result.v[i] = each; \
  return result
#endif

struct alignas(32) Floats {
  FloatLanes v;
};

struct alignas(32) Ints {
  IntLanes v;
};

SIGFOLD_INLINE Floats all(float x) { SIGFOLD_EACH(Floats, x - FloatLanes{}, x); }
SIGFOLD_INLINE Ints all(int x) { SIGFOLD_EACH(Ints, x - IntLanes{}, x); }

template <typename Vector, typename... Scalars>
SIGFOLD_INLINE Vector lanes(Scalars... each) {
  static_assert(sizeof...(each) == kLanes);
#if defined(__GNUC__) && !defined(SIGFOLD_PLAIN_LANES)
  const decltype(Vector::v) values = {each...};
  return Vector{values};
#else
  return Vector{{each...}};
#endif
}

// Lanes 0 to 7 are those of `a`, and 8 to 15 those of `b`.
template <int... Picks>
SIGFOLD_INLINE Floats shuffle(const Floats& a, const Floats& b) {
#if defined(__GNUC__) && !defined(__clang__) && !defined(SIGFOLD_PLAIN_LANES)
  return Floats{__builtin_shuffle(a.v, b.v, IntLanes{Picks...})};
#else
  return lanes<Floats>((Picks < kLanes ? a : b).v[Picks % kLanes]...);
#endif
}

#define SIGFOLD_OPERATOR(Type, Scalar, op)                                                                            \
  SIGFOLD_INLINE Type operator op(const Type& a, const Type& b) { SIGFOLD_EACH(Type, a.v op b.v, a.v[i] op b.v[i]); } \
  SIGFOLD_INLINE Type operator op(const Type& a, Scalar b) { SIGFOLD_EACH(Type, a.v op b, a.v[i] op b); }
SIGFOLD_OPERATOR(Floats, float, +)
SIGFOLD_OPERATOR(Floats, float, -)
SIGFOLD_OPERATOR(Floats, float, *)
SIGFOLD_OPERATOR(Floats, float, /)
SIGFOLD_OPERATOR(Ints, int, +)
SIGFOLD_OPERATOR(Ints, int, -)
SIGFOLD_OPERATOR(Ints, int, *)
SIGFOLD_OPERATOR(Ints, int, &)
SIGFOLD_OPERATOR(Ints, int, |)
SIGFOLD_OPERATOR(Ints, int, ^)
SIGFOLD_OPERATOR(Ints, int, >>)
#undef SIGFOLD_OPERATOR

// Unsigned, so that bits may fall off the top.
SIGFOLD_INLINE Ints operator<<(const Ints& a, int count) {
  SIGFOLD_EACH(Ints, IntLanes(UnsignedLanes(a.v) << count),
               static_cast<std::int32_t>(static_cast<std::uint32_t>(a.v[i]) << count));
}

// Moves the bits of `word` up by one. The lowest is then set where `mask` is all ones.
SIGFOLD_INLINE Ints shifted_in(const Ints& word, const Ints& mask) {
  SIGFOLD_EACH(Ints, IntLanes((UnsignedLanes(word.v) << 1) - UnsignedLanes(mask.v)),
               static_cast<std::int32_t>(static_cast<std::uint32_t>(word.v[i]) << 1 | (mask.v[i] & 1)));
}

// Conversions of value; to_ints() rounds towards zero.
SIGFOLD_INLINE Ints to_ints(const Floats& a) {
  SIGFOLD_EACH(Ints, __builtin_convertvector(a.v, IntLanes), static_cast<std::int32_t>(a.v[i]));
}
SIGFOLD_INLINE Floats to_floats(const Ints& a) {
  SIGFOLD_EACH(Floats, __builtin_convertvector(a.v, FloatLanes), static_cast<float>(a.v[i]));
}

// All ones where a < b.
SIGFOLD_INLINE Ints less(const Floats& a, const Floats& b) { SIGFOLD_EACH(Ints, a.v < b.v, -(a.v[i] < b.v[i])); }
SIGFOLD_INLINE Floats min(const Floats& a, const Floats& b) {
  SIGFOLD_EACH(Floats, a.v < b.v ? a.v : b.v, a.v[i] < b.v[i] ? a.v[i] : b.v[i]);
}
SIGFOLD_INLINE Floats max(const Floats& a, const Floats& b) {
  SIGFOLD_EACH(Floats, a.v > b.v ? a.v : b.v, a.v[i] > b.v[i] ? a.v[i] : b.v[i]);
}
SIGFOLD_INLINE Ints min(const Ints& a, const Ints& b) {
  SIGFOLD_EACH(Ints, a.v < b.v ? a.v : b.v, a.v[i] < b.v[i] ? a.v[i] : b.v[i]);
}
SIGFOLD_INLINE Ints max(const Ints& a, const Ints& b) {
  SIGFOLD_EACH(Ints, a.v > b.v ? a.v : b.v, a.v[i] > b.v[i] ? a.v[i] : b.v[i]);
}
#undef SIGFOLD_EACH

template <typename To>
SIGFOLD_INLINE To load(const void* from) {
  To result;
  std::memcpy(&result.v, from, sizeof result);
  return result;
}

// GCC would make a memcpy() in two halves, by way of the stack.
template <typename Vector>
SIGFOLD_INLINE void store(const Vector& a, void* to) {
#if defined(__GNUC__) && !defined(SIGFOLD_PLAIN_LANES)
  struct __attribute__((packed, may_alias)) Unaligned {
    decltype(Vector::v) v;
  };
  static_cast<Unaligned*>(to)->v = a.v;
#else
  std::memcpy(to, &a.v, sizeof a);
#endif
}

SIGFOLD_INLINE Ints bits_of(const Floats& a) { return load<Ints>(&a); }
SIGFOLD_INLINE Floats from_bits(const Ints& a) { return load<Floats>(&a); }
SIGFOLD_INLINE Floats abs(const Floats& a) { return from_bits(bits_of(a) & 0x7fffffff); }
SIGFOLD_INLINE Floats clamp(const Floats& a, float low, float high) { return min(max(a, all(low)), all(high)); }

SIGFOLD_INLINE Floats select(const Ints& mask, const Floats& yes, const Floats& no) {
  return from_bits(bits_of(no) ^ (mask & (bits_of(yes) ^ bits_of(no))));
}

// `magnitude`, which is not negative, with the sign of `sign`.
SIGFOLD_INLINE Floats with_sign(const Floats& magnitude, const Floats& sign) {
  return from_bits(bits_of(magnitude) | (bits_of(sign) & ~0x7fffffff));
}

// log2 of a positive number: exact at powers of two, and a straight line between them (Mitchell 1962).
SIGFOLD_INLINE Floats mitchell_log2(const Floats& a) { return to_floats(bits_of(a) - (127 << 23)) * 0x1p-23f; }

SIGFOLD_INLINE float sum(const Floats& a) {
  return ((a.v[0] + a.v[4]) + (a.v[2] + a.v[6])) + ((a.v[1] + a.v[5]) + (a.v[3] + a.v[7]));
}

// Whether any lane of a mask is set.
SIGFOLD_INLINE bool any(const Ints& mask) { return sum(to_floats(mask)) < 0; }

#if SIGFOLD_HAS_AVX2
template <typename Kernel>
SIGFOLD_AVX2 __attribute__((flatten)) void run_with_avx2(Kernel& kernel) {
  kernel();
}
#endif

// Runs `kernel`, and all that it inlines, with the widest instructions that are allowed.
template <typename Kernel>
void vectorised(Kernel kernel) {
#if SIGFOLD_HAS_AVX2
  if (use_avx2()) return run_with_avx2(kernel);
#endif
  kernel();
}

}  // namespace sigfold::trellis
