#include "predict2/format/cells.hpp"

namespace sigfold::predict2 {
namespace {

// width * 2^(level / 8)
std::int64_t widened(std::int64_t width, int level) {
  constexpr std::int64_t kPowers[] = {256, 279, 304, 332, 362, 395, 431, 470};
  const int raised = std::clamp(level, -predict::kMaxLevel, predict::kMaxLevel) + predict::kMaxLevel;
  return (width * kPowers[raised % 8] << raised / 8) >> (8 + predict::kMaxLevel / 8);
}

}  // namespace

Cells::Cells(const Alphabet& alphabet) : size_(static_cast<std::uint32_t>(alphabet.size())) {
  require(can_hold(alphabet), "a predict stream gives cells to an unfit alphabet");
  const auto nominal = [&](std::int64_t symbol) {
    return (alphabet.value(std::clamp<std::int64_t>(symbol, 0, size_ - 1)) - alphabet.low) * 256 / alphabet.unit;
  };
  std::int64_t edge = 0, drift = 0, before = 0, here = 0;
  for (std::uint32_t symbol = 0; symbol < size_; ++symbol) {
    const std::int64_t after = nominal(symbol + 1), plain = std::max<std::int64_t>((after - before) / 2, 1);
    std::int64_t width = plain;
    if (!alphabet.periodic.empty()) {
      int level = alphabet.periodic[symbol % alphabet.periodic.size()];
      const auto at = static_cast<std::size_t>(symbol - alphabet.first_own);
      if (at < alphabet.own.size()) level += predict::kOwnLevel * alphabet.own[at];
      // This steers the cells back to their codes, so that the axis stays straight.
      const std::int64_t steered = std::clamp(plain - (drift >> 6), plain / 2, 2 * plain);
      width = std::max<std::int64_t>(widened(steered, level), 1);
    }
    edges_.push_back(edge);
    centres_.push_back(static_cast<std::int32_t>((here + drift + ((width - plain) >> 1)) >> kCentreShift));
    edge += width;
    drift += width - plain;
    require(edge < std::int64_t{1} << 34, "the cells of a predict stream are too wide");
    before = here;
    here = after;
  }
  edges_.push_back(edge);

  bucket_shift_ = bit_length(static_cast<std::uint64_t>(edge) / (4 * size_ + 4096));
  std::uint32_t symbol = 0;
  for (std::int64_t bucket = 0; bucket <= edge >> bucket_shift_; ++bucket) {
    while (symbol + 1 < size_ && edges_[symbol + 1] <= ((2 * bucket + 1) << bucket_shift_) / 2) ++symbol;
    buckets_.push_back(symbol);
  }
}

}  // namespace sigfold::predict2
