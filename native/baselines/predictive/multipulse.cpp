// Multipulse excitation (Atal and Remde 1982): a few pulses of any place and size drive the synthesis filter.
#include "baselines/coders.hpp"
#include "baselines/predictive/frames.hpp"
#include "baselines/predictive/subframe.hpp"
#include "baselines/step.hpp"
#include "baselines/word_quantiser.hpp"

namespace sigfold::baselines {
namespace {

std::uint64_t binomial(std::size_t n, std::size_t k) {
  static const auto table = [] {
    std::array<std::array<std::uint64_t, kSubframe + 1>, kSubframe + 1> rows{};
    for (std::size_t i = 0; i <= kSubframe; ++i) {
      rows[i][0] = 1;
      for (std::size_t j = 1; j <= i; ++j) rows[i][j] = rows[i - 1][j - 1] + rows[i - 1][j];
    }
    return rows;
  }();
  return table[n][k];
}

int place_bits(std::size_t pulses) { return bit_length(binomial(kSubframe, pulses) - 1); }

std::uint64_t count_code(std::size_t pulses, std::size_t before) {
  return fold_sign(static_cast<std::int64_t>(pulses) - static_cast<std::int64_t>(before));
}

// The filter magnifies the error of a lone pulse by its whole gain. Among many, neighbours cancel each other's.
double amplitude_step(double step, const Vector& response, std::size_t pulses) {
  const double share = static_cast<double>(kSubframe - pulses) / (2 * kSubframe);
  return step * portable::exp2(-share * portable::log2(dot(response, response)));
}

// Places pulses one by one, each where it removes the most error once all amplitudes are fitted again, until none
// removes more than `enough`. This is a Cholesky factorisation of H'H that picks its own pivots.
class Pursuit {
 public:
  Pursuit(const Gram& gram, const Vector& response, const Vector& target, double enough) {
    Vector match = matches_of(response, target), energy, savings;
    for (std::size_t n = 0; n < kSubframe; ++n) energy[n] = gram[n][n];
    errors_[0] = dot(target, target);
    Gram rows;
    for (; size_ < kSubframe; ++size_) {
      for (std::size_t n = 0; n < kSubframe; ++n) savings[n] = match[n] * match[n] / (std::abs(energy[n]) + kSpent);
      const auto place = static_cast<std::size_t>(std::max_element(savings.begin(), savings.end()) - savings.begin());
      if (savings[place] <= enough || energy[place] <= kSpent) break;
      Vector row = gram[place];
      for (std::size_t k = 0; k < size_; ++k) {
        add_scaled(row, -rows[k][place], rows[k]);
        leaks_[size_][k] = rows[k][place] / rows[k][places_[k]];
      }
      const double scale = 1 / std::sqrt(energy[place]), share = match[place] * scale;
      weights_[size_] = energy[place];
      firsts_[size_] = share * scale;
      for (std::size_t n = 0; n < kSubframe; ++n) row[n] *= scale, energy[n] -= row[n] * row[n];
      add_scaled(match, -share, rows[size_] = row);
      match[place] = 0;
      places_[size_] = place;
      errors_[size_ + 1] = errors_[size_] - share * share;
    }
  }

  std::size_t size() const { return size_; }
  std::size_t place(std::size_t pulse) const { return places_[pulse]; }
  double error(std::size_t pulses) const { return errors_[pulses]; }

  // Fits the first `pulses` from the last to the first, so that each makes up for how `round(pulse, ideal)` treated
  // those after it. Gives the squared error.
  template <typename Round>
  double fit(std::size_t pulses, Round round) const {
    Vector ideals = firsts_;
    double error = errors_[pulses];
    for (std::size_t k = pulses; k-- > 0;) {
      const double amplitude = round(k, ideals[k]);
      error += weights_[k] * (ideals[k] - amplitude) * (ideals[k] - amplitude);
      for (std::size_t j = 0; j < k; ++j) ideals[j] -= leaks_[k][j] * amplitude;
    }
    return error;
  }

 private:
  static constexpr double kSpent = 1e-4;  // A place whose response the others already span.

  std::size_t size_ = 0;
  std::array<std::size_t, kSubframe> places_{};
  Vector firsts_{};   // Each pulse's amplitude when it was placed.
  Vector weights_{};  // What a unit of error in it costs.
  Gram leaks_;        // How much of each earlier pulse's work it does.
  std::array<double, kSubframe + 1> errors_{};
};

struct Excitation {
  std::size_t pulses = 0;
  WordFormat format;  // That of the last subframe with pulses.
};

// The number of pulses and their word format that minimise error + price x bits. An estimate picks the number.
Excitation choose(const Pursuit& pursuit, const Vector& response, double step, const Excitation& before) {
  const double price = bit_price(step);
  const auto side = [&](std::size_t pulses) {
    return price * (exp_golomb_bits(count_code(pulses, before.pulses)) + place_bits(pulses));
  };
  const auto peak = [&](std::size_t pulses) {
    double most = 0;
    pursuit.fit(pulses, [&](std::size_t, double ideal) { return most = std::max(most, std::abs(ideal)), ideal; });
    return most;
  };
  if (pursuit.size() == 0) return {0, before.format};
  const double levels = 2 * peak(pursuit.size()) / amplitude_step(step, response, pursuit.size());
  const double each = step * step / 12 + price * portable::log2(1 + levels);
  const auto estimate = [&](std::size_t pulses) {
    return pursuit.error(pulses) + side(pulses) + each * static_cast<double>(pulses);
  };
  std::size_t pulses = 1;
  for (std::size_t more = 2; more <= pursuit.size(); ++more) pulses = estimate(more) < estimate(pulses) ? more : pulses;
  const auto error = [&](WordQuantiser quantiser) {
    return pursuit.fit(pulses, [&](std::size_t, double ideal) { return quantiser.rounded(ideal); });
  };
  const double fine = amplitude_step(step, response, pulses);
  const auto [format, cost] = cheapest_format(peak(pulses), fine, pulses, before.format.bits, price, error);
  return cost + side(pulses) < pursuit.error(0) + side(0) ? Excitation{pulses, format} : Excitation{0, before.format};
}

// The places are one number, their rank among all sets of that size, and the amplitudes follow in order of time.
Vector write_pulses(BitWriter& out, const Pursuit& pursuit, const Excitation& chosen, double fine) {
  const WordQuantiser quantiser(chosen.format, fine);
  Vector excitation{};
  std::vector<std::pair<std::size_t, std::uint64_t>> pulses;
  pursuit.fit(chosen.pulses, [&](std::size_t pulse, double ideal) {
    pulses.emplace_back(pursuit.place(pulse), quantiser.index(ideal));
    return excitation[pursuit.place(pulse)] = quantiser.level(pulses.back().second);
  });
  std::sort(pulses.begin(), pulses.end());
  std::uint64_t rank = 0;
  for (std::size_t k = 0; k < pulses.size(); ++k) rank += binomial(pulses[k].first, k + 1);
  out.put(rank, place_bits(pulses.size()));
  for (const auto& pulse : pulses) out.put(pulse.second, chosen.format.bits);
  return excitation;
}

Vector read_pulses(BitReader& in, const Excitation& stored, double fine) {
  std::uint64_t rank = in.get(place_bits(stored.pulses));
  if (rank >= binomial(kSubframe, stored.pulses)) throw CorruptStream("the places of the pulses are out of range");
  std::array<bool, kSubframe> taken{};
  for (std::size_t place = kSubframe, left = stored.pulses; left > 0 && place-- > 0;) {
    taken[place] = binomial(place, left) <= rank;
    if (taken[place]) rank -= binomial(place, left--);
  }
  const WordQuantiser quantiser(stored.format, fine);
  Vector excitation{};
  for (std::size_t n = 0; n < kSubframe; ++n) {
    if (taken[n]) excitation[n] = quantiser.level(in.get(stored.format.bits));
  }
  return excitation;
}

}  // namespace

Encoder prepare_multipulse(const Samples& samples) {
  return [frames = FramedSignal(samples, kSubframe)](double wanted) {
    const Step stored(wanted);
    const double step = stored.value();
    BitWriter out;
    stored.write(out);
    Synthesis filter;
    Excitation last;
    Vector response{};
    Gram gram{};
    frames.write(out, step, [&](const Predictor& predictor, const double* signal, bool fresh) {
      if (fresh) gram = gram_of(response = impulse_response<kSubframe>(predictor));
      Vector target, excitation{};
      remove_ringing(filter, predictor, signal, target.data(), kSubframe);
      const Pursuit pursuit(gram, response, target, 2 * bit_price(step));
      const Excitation chosen = choose(pursuit, response, step, last);
      out.put_exp_golomb(count_code(chosen.pulses, last.pulses));
      if (chosen.pulses > 0) {
        chosen.format.write(out, last.format.bits);
        excitation = write_pulses(out, pursuit, chosen, amplitude_step(step, response, chosen.pulses));
      }
      for (const double value : excitation) filter.run(predictor, value);
      last = chosen;
    });
    return out.finish();
  };
}

Samples decode_multipulse(ByteView stream, std::size_t count) {
  BitReader in(stream);
  const double step = Step(in).value();
  Synthesis filter;
  Excitation now;
  return read_frames(in, count, kSubframe, [&](const Predictor& predictor, double* values) {
    const std::int64_t pulses = static_cast<std::int64_t>(now.pulses) + unfold_sign(in.get_exp_golomb());
    now.pulses = static_cast<std::size_t>(checked(pulses, 0, kSubframe, "a subframe has too many pulses"));
    Vector excitation{};
    if (now.pulses > 0) {
      now.format = WordFormat::read(in, now.format.bits);
      excitation = read_pulses(in, now, amplitude_step(step, impulse_response<kSubframe>(predictor), now.pulses));
    }
    for (std::size_t n = 0; n < kSubframe; ++n) values[n] = filter.run(predictor, excitation[n]);
  });
}

}  // namespace sigfold::baselines
