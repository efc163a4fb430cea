// CELP (Schroeder and Atal 1985) with no long-term predictor: scaled vectors from a codebook of Gaussian noise drive
// the synthesis filter. Every vector costs 15 bits, so the rate is set by their length.
#include <limits>

#include "baselines/coders.hpp"
#include "baselines/predictive/frames.hpp"
#include "baselines/predictive/gain.hpp"
#include "baselines/predictive/largest.hpp"
#include "baselines/step.hpp"

namespace sigfold::baselines {
namespace {

constexpr std::size_t kSegment = 80;  // Samples that share a vector length.
constexpr std::array<std::size_t, 10> kLengths = {0, 80, 40, 20, 16, 10, 8, 5, 4, 2};  // 0 is no excitation.
constexpr int kLastKind = static_cast<int>(kLengths.size()) - 1;
constexpr int kShapeBits = 9;
constexpr std::size_t kShapes = 1 << kShapeBits;
constexpr int kVectorBits = kShapeBits + 1 + kGainBits;
// With a sharper filter, even the shortest vectors could not hold down the noise that it feeds back.
constexpr double kLeastNoise = 3e-4;

// Vector k starts at value k. Each value is the sum of twelve uniform bytes, which is close to normal.
const Reals& noise() {
  static const Reals values = [] {
    Reals sums(kShapes + kSegment);
    std::uint32_t state = 1;
    for (double& sum : sums) {
      for (int i = 0; i < 12; ++i) sum += (((state = state * 1664525u + 1013904223u) >> 24) - 127.5) / 256;
    }
    return sums;
  }();
  return values;
}

struct Choice {
  std::size_t shape;
  bool negative;
  int gain;
};

// The state that encoder and decoder share.
struct Voice {
  Synthesis filter;
  GainCoder gains;

  void play(const Predictor& predictor, const Choice& choice, std::size_t length, double* values) {
    const double gain = gains.accept(choice.gain) * (choice.negative ? -1 : 1);
    const double* vector = &noise()[choice.shape];
    for (std::size_t n = 0; n < length; ++n) values[n] = filter.run(predictor, gain * vector[n]);
  }

  void rest(const Predictor& predictor, double* values) {
    for (std::size_t n = 0; n < kSegment; ++n) values[n] = filter.run(predictor, 0);
  }
};

// Every vector as it sounds through one filter. Single precision is enough to choose by, and twice as fast.
class FilteredBook {
 public:
  // Since the vectors overlap, each filtered value is one product away from a value of the next vector.
  void refilter(const Predictor& predictor) {
    const auto response = impulse_response<kSegment>(predictor);
    Reals row = noise(), energies(kShapes, 1e-9);
    for (std::size_t n = 0; n < kSegment; ++n) {
      for (std::size_t k = 0; n > 0 && k + n < row.size(); ++k) row[k] = row[k + 1] + noise_[k] * response[n];
      for (std::size_t k = 0; k < kShapes; ++k) {
        values_[n][k] = static_cast<float>(row[k]);
        energies[k] += row[k] * row[k];
      }
      if (std::find(kLengths.begin(), kLengths.end(), n + 1) == kLengths.end()) continue;
      for (std::size_t k = 0; k < kShapes; ++k) weights_[n][k] = static_cast<float>(1 / energies[k]);
    }
  }

  Choice search(const double* target, std::size_t length, const GainCoder& gains) const {
    Row match{}, scores;
    for (std::size_t n = 0; n < length; ++n) {
      const auto value = static_cast<float>(target[n]);
      const Row& row = values_[n];
      for (std::size_t k = 0; k < kShapes; ++k) match[k] += value * row[k];
    }
    const Row& weights = weights_[length - 1];
    for (std::size_t k = 0; k < kShapes; ++k) scores[k] = match[k] * match[k] * weights[k];
    const std::size_t best = index_of_largest(scores);
    return {best, match[best] < 0, gains.choose(std::abs(match[best]) * weights[best])};
  }

 private:
  using Row = std::array<float, kShapes>;

  const Reals& noise_ = noise();
  std::vector<Row> values_{kSegment};   // By time, then by vector.
  std::vector<Row> weights_{kSegment};  // 1 / the energy up to that time.
};

struct Attempt {
  int kind;
  Voice voice;
  std::vector<Choice> choices;
  double cost;
};

// Gives up once the cost, which starts as that of the bits, passes `limit`.
void code_segment(Attempt& attempt, const FilteredBook& book, const Predictor& predictor, const double* signal,
                  double limit) {
  const std::size_t length = kLengths[attempt.kind], stride = length > 0 ? length : kSegment;
  std::array<double, kSegment> values;
  for (std::size_t at = 0; at < kSegment && attempt.cost < limit; at += stride) {
    if (length > 0) {
      remove_ringing(attempt.voice.filter, predictor, signal + at, values.data(), length);
      attempt.choices.push_back(book.search(values.data(), length, attempt.voice.gains));
      attempt.voice.play(predictor, attempt.choices.back(), length, values.data());
    } else {
      attempt.voice.rest(predictor, values.data());
    }
    for (std::size_t n = 0; n < stride; ++n)
      attempt.cost += (signal[at + n] - values[n]) * (signal[at + n] - values[n]);
  }
}

// The vector length that minimises error + price x bits. It is sought downhill from the last one.
Attempt best_attempt(const Attempt& last, const FilteredBook& book, const Predictor& predictor, const double* signal,
                     double price) {
  Attempt best{0, last.voice, {}, std::numeric_limits<double>::infinity()};
  const auto toll = [&](int kind) {
    const int vectors = kind > 0 ? static_cast<int>(kSegment / kLengths[kind]) : 0;
    return price * (exp_golomb_bits(fold_sign(kind - last.kind)) + vectors * kVectorBits);
  };
  const auto consider = [&](int kind) {
    Attempt attempt{kind, last.voice, {}, toll(kind)};
    code_segment(attempt, book, predictor, signal, best.cost);
    if (attempt.cost < best.cost) best = std::move(attempt);
  };
  consider(last.kind);
  // A shorter length is always worth trying while the error still dwarfs the price of its bits.
  for (int kind = last.kind + 1; kind <= kLastKind && (best.kind == kind - 1 || 2 * toll(kind) < best.cost); ++kind) {
    consider(kind);
  }
  for (int kind = last.kind - 1; kind > 0 && best.kind == kind + 1; --kind) consider(kind);
  if (last.kind > 0) consider(0);
  return best;
}

}  // namespace

Encoder prepare_celp(const Samples& samples) {
  BitWriter header;
  const GainCoder gains(header, samples);
  return [frames = FramedSignal(samples, kSegment, kLeastNoise), header, gains](double wanted) {
    const double step = std::clamp(wanted, kFinestStep, kCoarsestStep);
    BitWriter out = header;
    FilteredBook book;
    Attempt last{0, {{}, gains}, {}, 0};
    frames.write(out, step, [&](const Predictor& predictor, const double* signal, bool fresh) {
      if (fresh) book.refilter(predictor);
      const int before = last.kind;
      last = best_attempt(last, book, predictor, signal, bit_price(step));
      out.put_exp_golomb(fold_sign(last.kind - before));
      for (const Choice& choice : last.choices) {
        out.put(choice.shape, kShapeBits);
        out.put(choice.negative, 1);
        out.put_int(choice.gain, kGainBits);
      }
    });
    return out.finish();
  };
}

Samples decode_celp(ByteView stream, std::size_t count) {
  BitReader in(stream);
  Voice voice{{}, GainCoder(in)};
  int kind = 0;
  return read_frames(in, count, kSegment, [&](const Predictor& predictor, double* values) {
    kind = checked(kind + unfold_sign(in.get_exp_golomb()), 0, kLastKind, "a vector has an impossible length");
    if (kind == 0) return voice.rest(predictor, values);
    for (std::size_t at = 0; at < kSegment; at += kLengths[kind]) {
      Choice choice{};
      choice.shape = static_cast<std::size_t>(in.get(kShapeBits));
      choice.negative = in.get(1) != 0;
      choice.gain = in.get_int(kGainBits);
      voice.play(predictor, choice, kLengths[kind], values + at);
    }
  });
}

}  // namespace sigfold::baselines
