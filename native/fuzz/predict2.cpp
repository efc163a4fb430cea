// An input is a byte that chooses the shape, and a stream. Whatever it decodes to must survive a round trip, and so
// must the input's own bytes as samples, since few damaged streams decode at all.
#include <cstdlib>
#include <cstring>

#include "fuzz/fuzz.hpp"
#include "fuzz/predict_signals.hpp"
#include "predict2/encoder/encoder.hpp"
#include "predict2/format/chunk.hpp"

namespace {

void round_trip(const std::vector<std::int32_t>& block, int channels, bool thorough) {
  const auto samples = static_cast<std::int64_t>(block.size()) / channels;
  std::vector<std::int32_t> again(block.size());
  const sigfold::Bytes stream = sigfold::predict2::encode(block.data(), channels, samples, thorough);
  sigfold::predict2::decode(stream, again.data(), channels, samples);
  if (block != again) std::abort();
}

}  // namespace

std::vector<sigfold::Bytes> fuzz_seeds() {
  std::mt19937_64 random(1);
  std::vector<sigfold::Bytes> seeds;
  for (std::uint8_t index = 0; index < std::size(kShapes); ++index) {
    const auto [channels, samples] = kShapes[index];
    for (int kind = 0; kind < kKinds; ++kind) {
      const std::vector<std::int32_t> block = make_block(kShapes[index], kind, random);
      for (const bool thorough : {false, true}) {
        seeds.push_back(sigfold::predict2::encode(block.data(), channels, samples, thorough));
        seeds.back().insert(seeds.back().begin(), index);
      }
    }
  }
  return seeds;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size == 0) return 0;
  const auto [channels, samples] = kShapes[data[0] % std::size(kShapes)];
  std::vector<std::int32_t> block(channels * samples);
  try {
    sigfold::predict2::decode({data + 1, size - 1}, block.data(), channels, samples);
  } catch (const sigfold::CorruptStream&) {
    std::memcpy(block.data(), data, std::min(size, block.size() * sizeof block[0]));
  }
  round_trip(block, channels, size % 2);
  return 0;
}
