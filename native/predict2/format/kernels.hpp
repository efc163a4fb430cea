// The inner loops of prediction, as plain code and for AVX2. All sums are of integers modulo 2^32, so their order does
// not matter and both give the same bits.
#pragma once

#include <algorithm>
#include <cstdint>

#include "base/simd.hpp"
#include "predict2/format/model.hpp"

namespace sigfold::predict2 {

// One input of a filter, for a whole piece.
struct Product {
  std::uint32_t weight;
  const std::int32_t* values;
};

// A reader multiplies what came before a group for all its samples at once.
constexpr int kGroup = 8;

// The adaptive filter's weights learn this many samples late, so that a prediction never waits for a division.
constexpr int kLmsDelay = 2;

struct PlainKernels {
  // sums[i] = offset + the weight of each product times its values[i], for a piece.
  static void accumulate(std::uint32_t* sums, std::uint32_t offset, const Product* product, const Product* end) {
    std::fill_n(sums, kPiece, offset);
    for (; product != end; ++product) {
      const auto [weight, values] = *product;
      for (int i = 0; i < kPiece; ++i) sums[i] += weight * static_cast<std::uint32_t>(values[i]);
    }
  }

  // `size` is a multiple of 8.
  static std::uint32_t dot(const std::uint32_t* weights, const std::int32_t* values, int size) {
    std::uint32_t sum = 0;
    for (int i = 0; i < size; ++i) sum += weights[i] * static_cast<std::uint32_t>(values[i]);
    return sum;
  }

  // Adds to a group's sums what the samples before `values` give. The weights are newest first, and end in zeros.
  static void add_past(std::uint32_t* sums, const std::uint32_t* weights, const std::int32_t* values, int order) {
    std::uint32_t lanes[kGroup] = {};
    for (int k = order - 1; k >= 0; --k) {
      for (int i = 0; i < kGroup; ++i) lanes[i] += weights[k + i] * static_cast<std::uint32_t>(values[-1 - k]);
    }
    for (int i = 0; i < kGroup; ++i) sums[i] += lanes[i];
  }

  // The history is newest first, and gains one value between calls of adapt().
  class Lms {
   public:
    void begin(const std::int16_t*) {}

    // weights += gain * history[kLmsDelay...] / 2^15, rounded and saturated. Returns their product with history[0...].
    std::int32_t adapt(std::int16_t* weights, const std::int16_t* history, std::int16_t gain, int size) {
      std::uint32_t sum = 0;
      for (int i = 0; i < size; ++i) {
        const int change = (gain * history[i + kLmsDelay] + (1 << 14)) >> 15;
        weights[i] = static_cast<std::int16_t>(std::clamp(weights[i] + change, -32768, 32767));
        sum += static_cast<std::uint32_t>(weights[i] * history[i]);
      }
      return static_cast<std::int32_t>(sum);
    }

    void push(std::int16_t) {}
  };
};

#if SIGFOLD_HAS_AVX2
struct Avx2Kernels {
  SIGFOLD_AVX2 static void accumulate(std::uint32_t* sums, std::uint32_t offset, const Product* product,
                                      const Product* end) {
    __m256i lanes[kPiece / 8];
    for (__m256i& lane : lanes) lane = _mm256_set1_epi32(static_cast<int>(offset));
    for (; product != end; ++product) {
      const __m256i weight = _mm256_set1_epi32(static_cast<int>(product->weight));
      for (int i = 0; i < kPiece / 8; ++i) {
        lanes[i] = _mm256_add_epi32(lanes[i], _mm256_mullo_epi32(weight, load(product->values + 8 * i)));
      }
    }
    for (int i = 0; i < kPiece / 8; ++i) _mm256_storeu_si256(reinterpret_cast<__m256i*>(sums + 8 * i), lanes[i]);
  }

  SIGFOLD_AVX2 static std::uint32_t dot(const std::uint32_t* weights, const std::int32_t* values, int size) {
    __m256i sums = _mm256_setzero_si256();
    for (int i = 0; i < size; i += 8) {
      sums = _mm256_add_epi32(sums, _mm256_mullo_epi32(load(weights + i), load(values + i)));
    }
    return static_cast<std::uint32_t>(total(sums));
  }

  // In fours, since kMaxOrder is a multiple of four and the weights past `order` are zeros.
  SIGFOLD_AVX2 static void add_past(std::uint32_t* sums, const std::uint32_t* weights, const std::int32_t* values,
                                    int order) {
    __m256i lanes = load(sums);
    for (int first = (order - 1) & ~3; first >= 0; first -= 4) {
      for (int k = first + 3; k >= first; --k) {
        lanes = _mm256_add_epi32(lanes, _mm256_mullo_epi32(load(weights + k), _mm256_set1_epi32(values[-1 - k])));
      }
    }
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(sums), lanes);
  }

  // Keeps the newest values in registers, since a vector load would wait for their stores.
  class Lms {
   public:
    SIGFOLD_AVX2 void begin(const std::int16_t* history) {
      for (int i = 0; i <= kLmsDelay; ++i) newest_[i] = load(history + i);
    }

    SIGFOLD_AVX2 std::int32_t adapt(std::int16_t* weights, const std::int16_t* history, std::int16_t gain, int size) {
      const __m256i gains = _mm256_set1_epi16(gain);
      __m256i sums = _mm256_setzero_si256();
      for (int i = 16; i < size; i += 16) {
        const __m256i moved = learn(weights + i, gains, load(history + i + kLmsDelay));
        sums = _mm256_add_epi32(sums, _mm256_madd_epi16(moved, load(history + i)));
      }
      return total(_mm256_add_epi32(sums, _mm256_madd_epi16(learn(weights, gains, newest_[kLmsDelay]), newest_[0])));
    }

    SIGFOLD_AVX2 void push(std::int16_t value) {
      for (int i = kLmsDelay; i > 0; --i) newest_[i] = newest_[i - 1];
      const __m256i up = _mm256_alignr_epi8(newest_[0], _mm256_permute2x128_si256(newest_[0], newest_[0], 0x08), 14);
      newest_[0] = _mm256_or_si256(up, _mm256_zextsi128_si256(_mm_cvtsi32_si128(static_cast<std::uint16_t>(value))));
    }

   private:
    SIGFOLD_AVX2 static __m256i learn(std::int16_t* weights, __m256i gains, __m256i inputs) {
      const __m256i moved = _mm256_adds_epi16(load(weights), _mm256_mulhrs_epi16(gains, inputs));
      _mm256_storeu_si256(reinterpret_cast<__m256i*>(weights), moved);
      return moved;
    }

    __m256i newest_[kLmsDelay + 1] = {};
  };

 private:
  SIGFOLD_AVX2 static __m256i load(const void* from) { return _mm256_loadu_si256(static_cast<const __m256i*>(from)); }

  SIGFOLD_AVX2 static std::int32_t total(__m256i lanes) {
    __m128i sums = _mm_add_epi32(_mm256_castsi256_si128(lanes), _mm256_extracti128_si256(lanes, 1));
    sums = _mm_add_epi32(sums, _mm_shuffle_epi32(sums, 0x4E));
    return _mm_cvtsi128_si32(_mm_add_epi32(sums, _mm_shuffle_epi32(sums, 0xB1)));
  }
};
#endif

}  // namespace sigfold::predict2
