#include "trellis/encoder/beats/complexes.hpp"

#include "trellis/encoder/quick_log2.hpp"

namespace sigfold::trellis {
namespace {

constexpr int kTogether = 5;  // Lags whose sums run at once, which hides the time that an addition takes.

SIGFOLD_INLINE Floats bits_of_energy(const Floats& energy) {
  return quick_log2(max(energy, all(0.f)) * (1 / kFreedom) + 1.f) * (kFreedom / 2);
}

}  // namespace

Complexes::Complexes(const Rows& leads, const std::vector<int>& positions, Span span)
    : leads_(leads.count()), length_(span.length), count_(positions.size()), energies_((count_ + kLanes - 1) / kLanes) {
  values_.resize(energies_.size() * leads_ * length_);
  vectorised([&] {
    Floats* to = values_.data();
    for (std::size_t group = 0; group < energies_.size(); ++group) {
      int at[kLanes];
      for (int lane = 0; lane < kLanes; ++lane) at[lane] = positions[std::min(group * kLanes + lane, count_ - 1)];
      Floats energy = all(0.f);
      for (int lead = 0; lead < leads_; ++lead) {
        const float* from = leads[lead] - span.before;
        for (int i = 0; i < length_; ++i, ++from) {
          const Floats each = *to++ = lanes<Floats>(from[at[0]], from[at[1]], from[at[2]], from[at[3]], from[at[4]],
                                                    from[at[5]], from[at[6]], from[at[7]]);
          energy = energy + each * each;
        }
      }
      energies_[group] = energy;
    }
  });
}

std::vector<float> Complexes::bits() const {
  std::vector<float> bits(energies_.size() * kLanes);
  for (std::size_t group = 0; group < energies_.size(); ++group)
    store(bits_of_energy(energies_[group]), &bits[group * kLanes]);
  bits.resize(count_);
  return bits;
}

// It may compute up to kTogether - 1 lags too many.
void Complexes::correlate(std::size_t group, const Rows& shape, Lags lags, Floats* products) const {
  const std::ptrdiff_t stride = lags.stride;
  for (int first = 0; first < lags.count(); first += kTogether) {
    const Floats* values = &values_[group * leads_ * length_];
    Floats sums[kTogether] = {};
    for (int lead = 0; lead < leads_; ++lead) {
      const float *shifted = shape[lead] - (first - lags.reach) * stride, *const end = shifted + length_;
      for (; shifted < end; ++shifted, ++values) {
        for (int next = 0; next < kTogether; ++next) sums[next] = sums[next] + *values * shifted[-next * stride];
      }
    }
    for (int next = 0; next < kTogether; ++next) products[first + next] = sums[next];
  }
}

Matches Complexes::match(const Rows& shape, Lags lags) const {
  Rows padded(leads_, length_, (lags.reach + kTogether) * lags.stride);
  float energy = 1e-6f, slope = 1e-6f;
  for (int lead = 0; lead < leads_; ++lead) {
    float* const own = padded[lead];
    std::copy_n(shape[lead], length_, own);
    energy += dot(own, own, length_);
    for (int i = 0; i < length_; ++i) {
      const float rise = own[i + lags.stride] - own[i - lags.stride];
      slope += rise * rise;
    }
  }
  const float size = std::sqrt(energy);
  Matches found{std::vector<float>(energies_.size() * kLanes), std::vector<float>(energies_.size() * kLanes)};
  std::vector<Floats> products(lags.count() + kTogether);
  vectorised([&] {
    for (std::size_t group = 0; group < energies_.size(); ++group) {
      correlate(group, padded, lags, products.data());
      Floats best = products[0], best_lag = all(0.f), rise = all(0.f);
      for (int lag = 1; lag < lags.count(); ++lag) {
        const Ints better = less(best, products[lag]);
        best = max(products[lag], best);
        best_lag = select(better, all(static_cast<float>(lag)), best_lag);
        rise = select(better, lag + 1 < lags.count() ? products[lag + 1] - products[lag - 1] : all(0.f), rise);
      }
      const Floats along = best / size, growth = along - size, across = rise / slope * rise;
      const Floats numbers = (quick_log2(growth * growth + 1.f) + quick_log2(across + 1.f)) * 0.5f;
      store(bits_of_energy(energies_[group] - along * along - across) + numbers, &found.bits[group * kLanes]);
      store((best_lag - static_cast<float>(lags.reach)) * static_cast<float>(lags.stride), &found.lags[group * kLanes]);
    }
  });
  found.bits.resize(count_);
  found.lags.resize(count_);
  return found;
}

}  // namespace sigfold::trellis
