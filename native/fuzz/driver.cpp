// Usage: fuzz_NAME [RUNS [SEED]]. A fault ends the program through the sanitizers.
#include <cstdio>
#include <cstdlib>
#include <random>

#include "fuzz/fuzz.hpp"

namespace {

void mutate(sigfold::Bytes& input, std::mt19937_64& random) {
  if (input.empty()) return input.push_back(static_cast<std::uint8_t>(random()));
  // Half of the changes go to the first bytes, where sizes and options live.
  const std::size_t at = random() % (random() % 2 ? input.size() : std::min<std::size_t>(input.size(), 24));
  switch (random() % 6) {
    case 0:
      return input.resize(at);
    case 1:
      input.insert(input.begin() + static_cast<std::ptrdiff_t>(at), static_cast<std::uint8_t>(random()));
      return;
    case 2:
      return std::fill(input.begin() + static_cast<std::ptrdiff_t>(at), input.end(), random() % 2 ? 0xff : 0);
    case 3:
      input[at] = static_cast<std::uint8_t>(random());
      return;
    default:
      input[at] ^= static_cast<std::uint8_t>(1u << random() % 8);
  }
}

}  // namespace

int main(int argc, char** argv) {
  const long runs = argc > 1 ? std::atol(argv[1]) : 2000;
  std::mt19937_64 random(argc > 2 ? std::strtoull(argv[2], nullptr, 10) : 1);
  const std::vector<sigfold::Bytes> seeds = fuzz_seeds();
  for (const sigfold::Bytes& seed : seeds) LLVMFuzzerTestOneInput(seed.data(), seed.size());
  for (long run = 0; run < runs; ++run) {
    sigfold::Bytes input = seeds[random() % seeds.size()];
    for (auto changes = 1 + random() % 4; changes > 0; --changes) mutate(input, random);
    input.shrink_to_fit();
    LLVMFuzzerTestOneInput(input.data(), input.size());
  }
  std::printf("%s: %zu seeds and %ld mutations ran clean\n", argv[0], seeds.size(), runs);
}
