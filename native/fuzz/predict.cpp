// An input is a byte that chooses the shape, and a stream. Whatever it decodes to must survive a round trip.
#include <cstdlib>
#include <random>

#include "fuzz/fuzz.hpp"
#include "fuzz/predict_signals.hpp"
#include "predict/encoder/encoder.hpp"
#include "predict/format/chunk.hpp"

using sigfold::predict::Effort;

std::vector<sigfold::Bytes> fuzz_seeds() {
  std::mt19937_64 random(1);
  std::vector<sigfold::Bytes> seeds;
  for (std::uint8_t index = 0; index < std::size(kShapes); ++index) {
    const auto [channels, samples] = kShapes[index];
    for (int kind = 0; kind < kKinds; ++kind) {
      const std::vector<std::int32_t> block = make_block(kShapes[index], kind, random);
      for (const Effort effort : {Effort::kFast, (index + kind) % 4 ? Effort::kNormal : Effort::kBest}) {
        seeds.push_back(sigfold::predict::encode(block.data(), channels, samples, effort));
        seeds.back().insert(seeds.back().begin(), index);
      }
    }
  }
  return seeds;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size == 0) return 0;
  const auto [channels, samples] = kShapes[data[0] % std::size(kShapes)];
  std::vector<std::int32_t> block(channels * samples), again(block.size());
  try {
    sigfold::predict::decode({data + 1, size - 1}, block.data(), channels, samples);
  } catch (const sigfold::CorruptStream&) {
    return 0;
  }
  const Effort effort = size % 2 ? Effort::kFast : Effort::kNormal;
  sigfold::predict::decode(sigfold::predict::encode(block.data(), channels, samples, effort), again.data(), channels,
                           samples);
  if (block != again) std::abort();
  return 0;
}
