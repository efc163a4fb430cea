// Quick loops for a whole piece that needs only its stored filter and three running means. Their plain twin is
// SampleCoder::code_piece(), which gives the same bits and takes the pieces that they give up on.
#pragma once

#include <algorithm>
#include <cstdint>
#include <cstring>
#include <utility>

#include "predict2/format/kernels.hpp"
#include "predict2/format/scale.hpp"

namespace sigfold::predict2 {

// A predicted step, taken apart in 32 bits. The step is `least` + (error ^ `flip`), for an error that is turned the way
// in which the prediction leans.
struct PlainPrediction {
  std::uint32_t sixteenths;  // In its low four bits.
  std::uint32_t least, flip;

  PlainPrediction(std::uint32_t sum, int shift)
      : sixteenths(sum << 4 >> shift),
        least(static_cast<std::uint32_t>(static_cast<std::int32_t>(sum) >> shift) + 1),
        flip((sixteenths >> 3 & 1) - 1) {}

  int phase() const { return static_cast<int>((sixteenths >> 1 ^ ~flip) & 3); }
};

// Where `write` or `read` is false, it has changed neither the port nor the scale.
struct PlainPiece {
  const std::uint32_t* sums;  // For a reader, without the sequence's own past.
  std::int32_t* values;       // The past stands before them.
  int shift, slow_shift;
  const ScaleWeights& scale_weights;
  const Distribution& distribution;

  // In passes, most of which suit vectors.
  bool write(RansWriter& port, Scale& outer_scale) const {
    std::uint32_t folded[kPiece], all_folded = 0;
    int phases[kPiece];
    for (int i = 0; i < kPiece; ++i) {
      const PlainPrediction prediction(sums[i], shift);
      const std::uint32_t step = static_cast<std::uint32_t>(values[i]) - static_cast<std::uint32_t>(values[i - 1]);
      all_folded |= folded[i] = fold((step - prediction.least) ^ prediction.flip);
      phases[i] = prediction.phase();
    }
    // A mean never passes the largest of its sizes, so within these bounds each weighted sum fits 31 bits.
    Scale scale = outer_scale;
    const std::int64_t all_sizes = std::int64_t{all_folded} << 8 | scale.last | scale.fast | scale.medium | scale.slow;
    const int fast_weight = scale_weights[kFast], medium_weight = scale_weights[kMedium],
              slow_weight = scale_weights[kSlow];
    if (all_sizes >> 23 || fast_weight + medium_weight + slow_weight > 255) return false;

    std::int32_t fast[kPiece], medium[kPiece], slow[kPiece];
    for (int i = 0; i < kPiece; ++i) {
      fast[i] = static_cast<std::int32_t>(scale.fast);
      medium[i] = static_cast<std::int32_t>(scale.medium);
      slow[i] = static_cast<std::int32_t>(scale.slow);
      scale.observe<false>(std::int64_t{folded[i]} << 8, slow_shift);
    }
    const auto least = static_cast<std::int32_t>(Scale::least_sum(scale_weights));
    int levels[kPiece];
    for (int i = 0; i < kPiece; ++i) {
      const std::int32_t sum = least + fast_weight * fast[i] + medium_weight * medium[i] + slow_weight * slow[i];
      levels[i] = level_of_small(sum >> kScaleBits);
    }
    if (!distribution.write_all<kPiece>(port, folded, levels, phases)) return false;
    outer_scale = scale;
    return true;
  }

  // `weights` are those of the sequence's own past, as Kernels::add_past() takes them.
  template <typename Kernels>
  bool read(RansReader& outer_port, Scale& outer_scale, const std::uint32_t* weights, int order) const {
    if (outer_port.words_left() < kPiece) return false;
    RansReader port = outer_port;
    Scale scale = outer_scale;
    const std::int64_t least = Scale::least_sum(scale_weights), fast_weight = scale_weights[kFast],
                       medium_weight = scale_weights[kMedium], slow_weight = scale_weights[kSlow];
    const PlainPiece own = *this;
    std::uint32_t near[kGroup];
    std::copy_n(weights, kGroup, near);
    for (int first = 0; first < kPiece; first += kGroup) {
      std::int32_t* const to = own.values + first;
      std::uint32_t group[kGroup];
      std::copy_n(own.sums + first, kGroup, group);
      Kernels::add_past(group, weights, to, order);
      const auto read_one = [&](int i) {
        const std::uint64_t mean =
            least + slow_weight * scale.slow + medium_weight * scale.medium + fast_weight * scale.fast;
        const std::int64_t octave = bit_length(mean | 1) - 3;
        const std::int64_t level = 4 * (octave - kScaleBits) + static_cast<std::int64_t>(mean >> octave) - 4;
        std::uint32_t sum = group[i], folded;
        for (int k = i - 1; k >= 0; --k) sum += near[k] * static_cast<std::uint32_t>(to[i - 1 - k]);
        const PlainPrediction prediction(sum, own.shift);
        if (SIGFOLD_RARELY(!own.distribution.read_plain(port, level, prediction.phase(), folded))) return false;
        scale.observe<false>(std::int64_t{folded} << 8, own.slow_shift);
        const std::uint32_t step = prediction.least + (unfold(folded) ^ prediction.flip);
        to[i] = static_cast<std::int32_t>(static_cast<std::uint32_t>(to[i - 1]) + step);
        return true;
      };
      if (!all_of(read_one, std::make_integer_sequence<int, kGroup>())) return false;
    }
    outer_port = port;
    outer_scale = scale;
    return true;
  }

 private:
  // level_of() a size below 2^24. Such a float is exact, and its exponent and first two bits are the level.
  static int level_of_small(std::int32_t size) {
    const auto exact = static_cast<float>(size);
    std::int32_t bits;
    std::memcpy(&bits, &exact, sizeof bits);
    return (bits >> 21) - 4 * (127 + 2);
  }

  // A loop that every compiler unrolls.
  template <typename Step, int... Places>
  static bool all_of(Step step, std::integer_sequence<int, Places...>) {
    return (step(Places) && ...);
  }
};

}  // namespace sigfold::predict2
