#include <cstdlib>

#include "fuzz/fuzz.hpp"
#include "trellis/format/firing_list.hpp"

namespace {
constexpr std::size_t kSamples = 2000;
}

std::vector<sigfold::Bytes> fuzz_seeds() {
  using sigfold::trellis::FiringList;
  const FiringList steady{1, {{40, 80, 4, {0, 9604, 19220, 28800, 38404, 65280}, {9, 8, 9, 10, 9, 9}}}};
  const FiringList mixed{8, {{70, 96, 1, {31, 32, 4000, 64001}, {4095, -4095, 0, 1}}, {1, 0, 300, {777}, {1}}}};
  std::vector<sigfold::Bytes> seeds;
  for (const FiringList& list : {steady, mixed}) {
    seeds.push_back(encode_firing_list(list, kSamples));
    if (sigfold::trellis::decode_firing_list(seeds.back(), kSamples).trains[0].ends != list.trains[0].ends)
      std::abort();
  }
  return seeds;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    const auto list = sigfold::trellis::decode_firing_list({data, size}, kSamples);
    const std::vector<std::int32_t> templates(list.template_values(), -(1 << 30));
    std::vector<float> signal(kSamples);
    overlay(list, templates.data(), signal.data(), kSamples);
  } catch (const sigfold::CorruptStream&) {
  }
  return 0;
}
