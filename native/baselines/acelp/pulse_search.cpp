#include "baselines/acelp/pulse_search.hpp"

#include "base/simd.hpp"
#include "baselines/predictive/largest.hpp"

namespace sigfold::baselines {
namespace {

constexpr std::size_t kSlots = kSubframe / kTracks;
constexpr std::size_t kMostPulses = 10;
constexpr std::size_t kStarts = 8;

// Single precision is enough to choose by. A cell is a place, renumbered so that each track's are side by side.
using Cells = std::array<float, kSubframe>;

constexpr std::size_t place_of(std::size_t cell) { return cell % kSlots * kTracks + cell / kSlots; }

// A vector in the making, with what the score (matches'c)^2 / c' gram c needs to judge a change to it.
struct Code {
  std::array<std::size_t, kMostPulses> cells{};
  Cells overlap{};  // gram c.
  float match = 0;
  float energy = 0;

  float score() const { return match * std::abs(match) / energy; }
};

// With the sign of each place settled beforehand, only the places remain to be found.
class Search {
 public:
  Search(const Criterion& criterion, int pulses, const Vector& leaning) : count_(static_cast<std::size_t>(pulses)) {
    for (std::size_t i = 0; i < kSubframe; ++i) signs_[i] = leaning[place_of(i)] < 0 ? -1.0f : 1.0f;
    for (std::size_t i = 0; i < kSubframe; ++i) {
      const Vector& row = criterion.gram()[place_of(i)];
      matches_[i] = signs_[i] * static_cast<float>(criterion.matches()[place_of(i)]);
      for (std::size_t track = 0, j = 0; track < kTracks; ++track) {
        for (std::size_t place = track; place < kSubframe; place += kTracks)
          gram_[i][j++] = static_cast<float>(row[place]);
      }
      for (std::size_t j = 0; j < kSubframe; ++j) gram_[i][j] *= signs_[i] * signs_[j];
      diagonal_[i] = gram_[i][i];
    }
  }

  // Places the pulses two at a time. Each `start` takes the tracks in another order.
  Code build(std::size_t start) const {
    Code code;
    for (std::size_t k = 0; k < count_; ++k) {
      const std::size_t track =
          count_ == kMostPulses ? (start + k * (1 + start / kTracks)) % kTracks : (start / 2 + k) % count_;
      code.cells[k] = (count_ < kMostPulses && track == 3 ? track + start % 2 : track) * kSlots;
    }
    for (std::size_t k = 0; k < count_; k += 2) place_pair(code, k, k + 1, false);
    return code;
  }

  // The same places, under this search's signs.
  Code adopt(const Code& other) const {
    Code code{other.cells};
    for (std::size_t k = 0; k < count_; ++k) add(code, code.cells[k]);
    return code;
  }

  // Takes out each pair of pulses that are up to `reach` apart in the list, and puts it back at its best places.
  void improve(Code& code, std::size_t reach) const {
    for (std::size_t apart = 1; apart <= std::min(reach, count_ / 2); ++apart) {
      for (std::size_t k = 0; k < (2 * apart == count_ ? apart : count_); ++k) {
        const std::size_t other = k + apart - (k + apart < count_ ? 0 : count_);
        place_pair(code, k, other, true);
      }
    }
  }

  Vector vector(const Code& code) const {
    Vector values{};
    for (std::size_t k = 0; k < count_; ++k) values[place_of(code.cells[k])] += signs_[code.cells[k]];
    return values;
  }

 private:
  void add(Code& code, std::size_t cell) const {
    code.match += matches_[cell];
    code.energy += diagonal_[cell] + 2 * code.overlap[cell];
    for (std::size_t i = 0; i < kSubframe; ++i) code.overlap[i] += gram_[cell][i];
  }

  // Puts two pulses at the best places of their tracks. `placed` says whether the code holds them already.
  void place_pair(Code& code, std::size_t first, std::size_t second, bool placed) const {
    static constexpr Cells kNothing{};
    const std::size_t old_one = code.cells[first], old_other = code.cells[second];
    const Cells &gone_one = placed ? gram_[old_one] : kNothing, &gone_other = placed ? gram_[old_other] : kNothing;
    const std::size_t ones = old_one / kSlots * kSlots, others = old_other / kSlots * kSlots;
    float own[2][kSlots];  // What a pulse alone would add to the energy of the rest.
    for (std::size_t side = 0; side < 2; ++side) {
      for (std::size_t j = 0, cell = side ? others : ones; j < kSlots; ++j, ++cell) {
        own[side][j] = diagonal_[cell] + 2 * (code.overlap[cell] - gone_one[cell] - gone_other[cell]);
      }
    }
    const auto added = [&](std::size_t one, std::size_t other) {
      return own[0][one - ones] + own[1][other - others] + 2 * gram_[one][other];
    };
    const float match = code.match - (placed ? matches_[old_one] + matches_[old_other] : 0);
    const float energy = code.energy - (placed ? added(old_one, old_other) : 0);
    std::array<float, kSlots * kSlots> scores;
    for (std::size_t i = 0; i < kSlots; ++i) {
      for (std::size_t j = 0; j < kSlots; ++j) {
        const float sum = match + matches_[ones + i] + matches_[others + j];
        scores[i * kSlots + j] = sum * std::abs(sum) / (std::abs(energy + added(ones + i, others + j)) + 1e-6f);
      }
    }
    const std::size_t best = index_of_largest(scores), one = ones + best / kSlots, other = others + best % kSlots;
    if (placed && one == old_one && other == old_other) return;
    code.cells[first] = one;
    code.cells[second] = other;
    code.match = match + matches_[one] + matches_[other];
    code.energy = energy + added(one, other);
    Cells change;
    for (std::size_t n = 0; n < kSubframe; ++n)
      change[n] = gram_[one][n] + gram_[other][n] - gone_one[n] - gone_other[n];
    for (std::size_t n = 0; n < kSubframe; ++n) code.overlap[n] += change[n];
  }

  std::size_t count_;
  Cells signs_;
  Cells matches_;
  Cells diagonal_;
  std::array<Cells, kSubframe> gram_;
};

Vector search(const Criterion& criterion, int pulses) {
  // A place's likely sign is that of its match plus the ideal excitation, both at the same energy.
  const Vector& matches = criterion.matches();
  Vector leaning = criterion.ideal();
  add_scaled(leaning, std::sqrt(dot(leaning, leaning) / (dot(matches, matches) + 1e-30)), matches);
  const Search first(criterion, pulses, leaning);
  Code best;
  for (std::size_t start = 0; start < kStarts; ++start) {
    Code code = first.build(start);
    first.improve(code, 1);
    if (start == 0 || code.score() > best.score()) best = code;
  }

  // The free places then take the signs that the remaining error asks for.
  const Vector found = first.vector(best);
  leaning = matches;
  add_scaled(leaning, -best.match / (std::abs(best.energy) + 1e-6), criterion.weighted(found));
  for (std::size_t n = 0; n < kSubframe; ++n) leaning[n] = found[n] != 0 ? found[n] : leaning[n];
  const Search second(criterion, pulses, leaning);
  best = second.adopt(best);
  second.improve(best, kMostPulses);
  return second.vector(best);
}

#if SIGFOLD_HAS_AVX2
// The same operations in the same order, eight at a time.
SIGFOLD_AVX2 __attribute__((flatten)) Vector search_avx2(const Criterion& criterion, int pulses) {
  return search(criterion, pulses);
}
#endif

}  // namespace

Vector search_pulses(const Criterion& criterion, int pulses) {
#if SIGFOLD_HAS_AVX2
  if (use_avx2()) return search_avx2(criterion, pulses);
#endif
  return search(criterion, pulses);
}

}  // namespace sigfold::baselines
