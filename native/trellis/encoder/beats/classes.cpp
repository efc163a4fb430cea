#include "trellis/encoder/beats/classes.hpp"

#include <numeric>

#include "base/portable_math.hpp"
#include "qrs/moving_mean.hpp"
#include "trellis/encoder/beats/complexes.hpp"
#include "trellis/encoder/quick_log2.hpp"
#include "trellis/format/beat_list.hpp"

namespace sigfold::trellis {
namespace {

constexpr int kCandidates = 32;
constexpr float kBitsOfAClass = 100;
constexpr float kBitsOfALabel = 2;
constexpr float kBitsOfAPosition = 7;

struct Candidate {
  Matches matches;
  float price;  // The bits of its own shape.
};

// The indices of `values` from the least up.
template <typename Value>
std::vector<int> rising_order(const std::vector<Value>& values) {
  std::vector<int> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return values[a] < values[b]; });
  return order;
}

// The candidates that save more bits than they cost, taken greedily. `bits` is what each beat takes without any.
std::vector<Matches> worthwhile(const std::vector<Candidate>& candidates, std::vector<float> bits) {
  std::vector<Matches> chosen;
  while (chosen.size() < kMostClasses) {
    // The first class needs no label, and every layer has one.
    const float label_bits = chosen.empty() ? 0 : kBitsOfALabel, class_bits = chosen.empty() ? 0 : kBitsOfAClass;
    const Candidate* best = nullptr;
    float most = 0;
    for (const Candidate& candidate : candidates) {
      float saved = 0;
      int members = 0;
      for (std::size_t beat = 0; beat < bits.size(); ++beat) {
        const float saving = bits[beat] - candidate.matches.bits[beat] - label_bits;
        saved += (saving + std::abs(saving)) / 2;
        members += saving > 0;
      }
      if (members < 2) continue;
      const auto share = static_cast<float>(members) / static_cast<float>(bits.size());
      const float gain = saved + static_cast<float>(members) * quick_log2(share) - 1.5f * candidate.price - class_bits;
      if (gain <= most) continue;
      most = gain;
      best = &candidate;
    }
    if (!best) break;
    chosen.push_back(best->matches);
    for (std::size_t beat = 0; beat < bits.size(); ++beat) bits[beat] = std::min(bits[beat], best->matches.bits[beat]);
  }
  return chosen;
}

class Classifier {
 public:
  Classifier(const Rows& leads, const std::vector<int>& positions, double cycle)
      : span_{rounded(0.12 * cycle), rounded(0.3 * cycle)},
        sharp_(leads.count(), leads.length(), 2 * span_.length),
        positions_(positions),
        labels_(positions.size()),
        bits_(positions.size()) {
    for (int lead = 0; lead < leads.count(); ++lead)
      qrs::high_pass(leads[lead], leads.length(), 0.2 * cycle, sharp_[lead]);
    sharp_.hold_ends();
    const int stride = std::max(rounded(cycle / 200), 1);
    wide_ = {std::max(rounded(0.04 * cycle / stride), 1), stride};
  }

  std::vector<Beat> run() {
    const Complexes complexes(sharp_, positions_, span_);
    std::vector<float> alone = complexes.bits();
    for (float& bits : alone) bits -= kBitsOfAPosition;
    const std::vector<Matches> chosen = worthwhile(candidates(complexes, alone), alone);
    if (chosen.empty()) return {};
    assign(chosen, std::vector<float>(chosen.size()));
    realign(wide_);
    realign({wide_.stride, 1});
    return kept(alone);
  }

 private:
  const float* complex_of(std::size_t beat, int lead) const { return sharp_[lead] + positions_[beat] - span_.before; }

  Rows median_shape() const {
    Rows shape(sharp_.count(), span_.length);
    std::vector<float> values;
    for (int lead = 0; lead < shape.count(); ++lead) {
      for (int i = 0; i < shape.length(); ++i) {
        values.clear();
        for (std::size_t beat = 0; beat < positions_.size(); beat += positions_.size() / 64 + 1)
          values.push_back(complex_of(beat, lead)[i]);
        shape[lead][i] = median(values);
      }
    }
    return shape;
  }

  Rows mean_shape(const std::vector<int>& beats) const {
    Rows shape(sharp_.count(), span_.length);
    const float share = 1 / static_cast<float>(beats.size());
    vectorised([&] {
      for (const int beat : beats) {
        for (int lead = 0; lead < shape.count(); ++lead)
          add_scaled(complex_of(beat, lead), share, span_.length, shape[lead]);
      }
    });
    return shape;
  }

  // The usual shape, and beats that are drawn from all along, but most from those that it serves worst.
  std::vector<Candidate> candidates(const Complexes& complexes, const std::vector<float>& alone) const {
    const float mean_price = std::accumulate(alone.begin(), alone.end(), 0.f) / static_cast<float>(alone.size());
    std::vector<Candidate> found{{complexes.match(median_shape(), wide_), mean_price}};
    const std::vector<int> misfits = rising_order(found[0].matches.bits);
    for (int draw = 0, last = -1; draw < kCandidates; ++draw) {
      const double along = draw ? portable::exp2(0.4 * portable::log2(draw / (kCandidates - 1.0))) : 0;
      const int beat = misfits[static_cast<std::size_t>(static_cast<double>(misfits.size() - 1) * along)];
      if (beat != last) found.push_back({complexes.match(mean_shape({beat}), wide_), alone[beat]});
      last = beat;
    }
    return found;
  }

  // Gives each beat to the shape beside which it takes fewest bits, less that shape's bonus, and moves it there.
  void assign(const std::vector<Matches>& shapes, const std::vector<float>& bonuses) {
    for (std::size_t beat = 0; beat < positions_.size(); ++beat) {
      int best = 0;
      for (int label = 1; label < static_cast<int>(shapes.size()); ++label) {
        if (shapes[label].bits[beat] - bonuses[label] < shapes[best].bits[beat] - bonuses[best]) best = label;
      }
      labels_[beat] = best;
      bits_[beat] = shapes[best].bits[beat];
      positions_[beat] = std::clamp(positions_[beat] + static_cast<int>(shapes[best].lags[beat]), -1, sharp_.length());
    }
  }

  // To the means of the classes.
  void realign(Lags lags) {
    std::vector<int> members[kMostClasses];
    for (std::size_t beat = 0; beat < labels_.size(); ++beat) members[labels_[beat]].push_back(static_cast<int>(beat));
    const Complexes complexes(sharp_, positions_, span_);
    std::vector<Matches> shapes;
    std::vector<float> bonuses;
    for (const std::vector<int>& own : members) {
      if (own.empty()) continue;
      shapes.push_back(complexes.match(mean_shape(own), lags));
      bonuses.push_back(quick_log2(static_cast<float>(own.size())));
    }
    assign(shapes, bonuses);
  }

  // Those that their class serves, and that are still inside the signal and in order.
  std::vector<Beat> kept(const std::vector<float>& alone) const {
    std::vector<Beat> beats;
    std::vector<int> sizes(kMostClasses), ranks(kMostClasses);
    int latest = -1;
    for (std::size_t beat = 0; beat < positions_.size(); ++beat) {
      const int position = positions_[beat];
      if (bits_[beat] < alone[beat] + 5 && position > latest && position < sharp_.length()) {
        beats.push_back({position, labels_[beat], static_cast<float>(portable::exp2(-1.4 * bits_[beat] / kFreedom))});
        ++sizes[labels_[beat]];
      }
      latest = std::max(latest, position);
    }
    const auto lone = [&](const Beat& beat) { return sizes[beat.label] < 2; };
    beats.erase(std::remove_if(beats.begin(), beats.end(), lone), beats.end());
    for (int& size : sizes) size = -size;
    int rank = 0;
    for (const int label : rising_order(sizes)) ranks[label] = rank++;
    for (Beat& beat : beats) beat.label = ranks[beat.label];
    return beats;
  }

  Span span_;
  Lags wide_{};
  Rows sharp_;
  std::vector<int> positions_, labels_;
  std::vector<float> bits_;
};

}  // namespace

std::vector<Beat> classify_beats(const Rows& leads, const std::vector<int>& positions, double cycle) {
  return positions.empty() ? std::vector<Beat>() : Classifier(leads, positions, cycle).run();
}

}  // namespace sigfold::trellis
