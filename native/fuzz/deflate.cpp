#include <algorithm>
#include <cstdlib>
#include <random>

#include "deflate/deflater.hpp"
#include "deflate/token_diff.hpp"
#include "fuzz/fuzz.hpp"

namespace {

using namespace sigfold::deflate;

Source once(std::string_view data) {
  return [rest = std::string(data)]() mutable { return std::exchange(rest, {}); };
}

// Each of the three kinds of block, which together hold kText.
constexpr std::string_view kText =
    "1,2\n1,2\n1,2\n10,1\n11,0\n0,10\n1,11\n10,0\n0,0\n11,11\n1,0\n0,11\n1,1\n10,10\n0,1\n11,1\n1,10\n10,11\n11,10\n7,"
    "8\n";
constexpr std::string_view kDeflated{
    "\x32\xd4\x31\xe2\x32\x84\x62\x00\x49\xe2\x6d\x00\x00\x00\x82\xb0\x9d\x5b\x1c\xc8\xff\xcf\x29\xb8\xa5\xe0"
    "\x41\x30\xd6\x81\x2f\x41\x5a\xd4\xe9\xd1\x9f\x81\x3e\xaa\x9d\x49\x6e\x7b\xb7\x16\x00\x00\xff\xff\x01\x04"
    "\x00\xfb\xff\x37\x2c\x38\x0a",
    59};

void diff_anything(std::string_view body, int level) {
  const auto drop = [](const sigfold::Bytes&) {};
  try {
    apply_diff(level, make_diff(level, once(body), once(kText), UINT64_MAX).data, once(kText), drop);
  } catch (const sigfold::CorruptStream&) {
  }
  try {
    apply_diff(level, body, once(kText), drop);
  } catch (const sigfold::CorruptStream&) {
  }
}

}  // namespace

std::vector<sigfold::Bytes> fuzz_seeds() {
  std::mt19937 random(1);
  std::vector<sigfold::Bytes> seeds;
  for (const unsigned alphabet : {1, 7, 256}) {
    for (const std::size_t size : {20, 600, 3000, 70000}) {
      sigfold::Bytes& seed = seeds.emplace_back(size);
      for (auto& byte : seed) byte = static_cast<std::uint8_t>(random() % alphabet);
    }
  }
  for (std::uint8_t choice = 0; choice < 90; ++choice) {
    const std::string diff = make_diff(choice % 9 + 1, once(kDeflated), once(kText), UINT64_MAX).data;
    for (const std::string_view body : {kDeflated, std::string_view(diff)}) {
      seeds.emplace_back(body.begin(), body.end());
      seeds.back().insert(seeds.back().begin(), choice);
    }
  }
  return seeds;
}

// The first bytes choose the options. The output must not depend on how the input is divided.
// The input is also taken for a deflate stream, and for the diff of one.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size < 3) return 0;
  const auto deflated = [&](std::size_t step) {
    Deflater deflater(1 + (data[0] + size) % 9, 1 + (data[1] + size / 9) % 9);
    sigfold::Bytes output;
    const auto append = [&](const sigfold::Bytes& more) { output.insert(output.end(), more.begin(), more.end()); };
    for (int round = 0; round < 2; ++round) {
      for (std::size_t at = 0; at < size; at += step) append(deflater.write({data + at, std::min(step, size - at)}));
      append(round ? deflater.finish() : deflater.flush(data[2] & 1));
    }
    return output;
  };
  if (deflated(size) != deflated(1000)) std::abort();
  diff_anything({reinterpret_cast<const char*>(data) + 1, size - 1}, data[0] % 9 + 1);
  return 0;
}
