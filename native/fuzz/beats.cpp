#include <cstdlib>

#include "fuzz/fuzz.hpp"
#include "trellis/format/beat_list.hpp"

namespace {
constexpr std::size_t kSamples = 2000;
}

std::vector<sigfold::Bytes> fuzz_seeds() {
  using sigfold::trellis::BeatList;
  const BeatList steady{{0, 300, 601, 899, 1999}, {0, 0, 0, 0, 0}, {{{100, 310, 80, {}}}}};
  const BeatList mixed{
      {40, 330, 500, 930, 1210, 1400},
      {0, 0, 1, 0, 0, 1},
      {{{100, 310, 96, {}}, {20, 50, 0, {3, -4095, 0, 1}}}, {{90, 200, 70, {}}, {20, 50, 96, {4095, -2}}}}};
  std::vector<sigfold::Bytes> seeds;
  for (const BeatList& list : {steady, mixed}) {
    seeds.push_back(encode_beat_list(list, kSamples));
    if (sigfold::trellis::decode_beat_list(seeds.back(), kSamples).positions != list.positions) std::abort();
  }
  return seeds;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    const auto list = sigfold::trellis::decode_beat_list({data, size}, kSamples);
    const std::vector<std::int32_t> templates(list.template_samples(), -(1 << 30));
    std::vector<float> signal(kSamples);
    overlay(list, templates.data(), signal.data(), kSamples);
  } catch (const sigfold::CorruptStream&) {
  }
  return 0;
}
