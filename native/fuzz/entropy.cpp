#include <algorithm>
#include <cstdlib>
#include <numeric>
#include <random>

#include "entropy/integers.hpp"
#include "entropy/permutation.hpp"
#include "fuzz/fuzz.hpp"

namespace {
constexpr std::size_t kCount = 300;
}

std::vector<sigfold::Bytes> fuzz_seeds() {
  std::mt19937_64 random(1);
  std::vector<std::int64_t> values(kCount);
  std::iota(values.begin(), values.end(), 0);
  std::vector<sigfold::Bytes> seeds{sigfold::encode_permutation(values.data(), kCount)};
  std::shuffle(values.begin(), values.end(), random);
  seeds.push_back(sigfold::encode_permutation(values.data(), kCount));
  for (int shift : {0, 40, 62}) {
    for (auto& value : values) value = static_cast<std::int64_t>(random()) >> shift;
    seeds.push_back(sigfold::encode_integers(values.data(), kCount));
  }
  return seeds;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  std::vector<std::int64_t> values(kCount), again(kCount);
  sigfold::decode_integers({data, size}, values.data(), kCount);
  sigfold::decode_integers(sigfold::encode_integers(values.data(), kCount), again.data(), kCount);
  if (values != again) std::abort();
  try {
    sigfold::decode_permutation({data, size}, values.data(), kCount);
    sigfold::encode_permutation(values.data(), kCount);  // Throws if what was decoded is no permutation.
  } catch (const sigfold::CorruptStream&) {
  }
  return 0;
}
