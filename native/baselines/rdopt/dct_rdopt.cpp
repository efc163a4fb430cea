// Batista 2002, chapter 6: a block DCT, a quantiser optimised for each coefficient, and one of five lossless codes.
#include "baselines/rdopt/block_codes.hpp"
#include "baselines/rdopt/quantiser_search.hpp"
#include "baselines/step.hpp"
#include "baselines/transform/dct.hpp"

namespace sigfold::baselines {
namespace {

constexpr int kExponentBits = 5;
constexpr double kQrsHertz = 17;

std::size_t block_length(int block) {
  if (block < 4) throw std::invalid_argument("a block holds at least 4 samples");
  return static_cast<std::size_t>(block);
}

// Class 1 is for blocks whose three coefficients around 17 Hz sum to no less than the average: those with a QRS.
Bytes classify(const Reals& coefficients, std::size_t length, double fs) {
  const auto size = static_cast<double>(length);
  const auto centre = static_cast<std::size_t>(std::clamp(nearest(2 * size * kQrsHertz / fs), 1.0, size - 2));
  Reals sums;
  double total = 0;
  for (std::size_t at = centre; at < coefficients.size(); at += length) {
    sums.push_back(std::abs(coefficients[at - 1]) + std::abs(coefficients[at]) + std::abs(coefficients[at + 1]));
    total += sums.back();
  }
  Bytes classes;
  for (const double sum : sums) classes.push_back(sum >= total / static_cast<double>(sums.size()));
  return classes;
}

}  // namespace

Encoder prepare_dct_rdopt(const Samples& samples, BlockCode code, int block, double fs) {
  if (!(fs > 0)) throw std::invalid_argument("the sampling rate must be positive");
  const std::size_t length = block_length(block);
  const Dct dct(length);
  Reals coefficients = padded(samples, length);
  dct.forward_blocks(coefficients);
  return [code, length, coefficients, classes = classify(coefficients, length, fs),
          search = QuantiserSearch(coefficients, length)](double wanted) mutable {
    const double step = std::clamp(wanted, kFinestStep, kCoarsestStep);
    const Grid grid = Grid::around(step);
    const double unit = grid.unit();
    const std::vector<DeadZoneQuantiser> quantisers = search.best(step);
    QuantisedBlocks blocks;
    for (const DeadZoneQuantiser& quantiser : quantisers) blocks.steps.push_back(quantiser.step);
    for (std::size_t at = 0; at < coefficients.size(); at += length) {
      for (std::size_t m = 0; m < length; ++m)
        blocks.indices.push_back(quantisers[m].index(coefficients[at + m] / unit));
    }
    BitWriter out;
    out.put(static_cast<std::uint64_t>(grid.exponent - Grid::kLowestExponent), kExponentBits);
    return finish_with_blocks(out, blocks, classes, code);
  };
}

Samples decode_dct_rdopt(ByteView stream, std::size_t count, BlockCode code, int block) {
  const std::size_t length = block_length(block);
  const Dct dct(length);
  BitReader in(stream);
  const double unit = std::ldexp(1, in.get_int(kExponentBits) + Grid::kLowestExponent);
  const QuantisedBlocks blocks = read_blocks(in, round_up(count, length) / length, length, code);
  Reals values(blocks.indices.size());
  for (std::size_t at = 0; at < values.size(); at += length) {
    for (std::size_t m = 0; m < length; ++m) {
      values[at + m] = static_cast<double>(blocks.indices[at + m]) * (blocks.steps[m] * unit);
    }
  }
  dct.inverse_blocks(values);
  return to_samples(values, count);
}

}  // namespace sigfold::baselines
