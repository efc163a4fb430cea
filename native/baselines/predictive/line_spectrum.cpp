#include "baselines/predictive/line_spectrum.hpp"

#include <limits>

#include "base/portable_math.hpp"

namespace sigfold::baselines {
namespace {

constexpr std::size_t kHalf = kOrder / 2;
constexpr double kLeastGap = 1.0 / 256;

// Each frequency takes one of `levels` evenly spaced moves, and all share one of the sizes.
struct Lattice {
  int size_bits;
  std::array<double, 8> sizes;
  int levels;
  int digit_bits;
};

constexpr Lattice kFirst{3, {0.05, 0.08, 0.125, 0.18, 0.26, 0.4, 0.65, 1.1}, 5, 24};
constexpr Lattice kSecond{1, {0.08, 0.24}, 2, 10};

struct Move {
  int size = 0;
  std::array<int, kOrder> digits{};
};

double room(const LineSpectrum& lines, std::size_t i) {
  return ((i + 1 < kOrder ? lines[i + 1] : 1) - (i > 0 ? lines[i - 1] : 0)) / 2;
}

// Frequencies that rise strictly between 0 and 1 make a stable filter.
LineSpectrum moved(const LineSpectrum& base, const Lattice& lattice, const Move& move) {
  LineSpectrum lines;
  for (std::size_t i = 0; i < kOrder; ++i) {
    const double shift = (move.digits[i] - (lattice.levels - 1) / 2.0) * lattice.sizes[move.size] * room(base, i);
    const double lowest = (i > 0 ? lines[i - 1] : 0) + kLeastGap;
    lines[i] = std::min(std::max(base[i] + shift, lowest), 1 - static_cast<double>(kOrder - i) * kLeastGap);
  }
  return lines;
}

// Where the sum and difference polynomials change sign. A pair of roots too close to find leaves `fallback`.
LineSpectrum to_lines(const Predictor& predictor, const LineSpectrum& fallback) {
  constexpr std::size_t kPoints = 512;
  static const Reals cosines = [] {
    Reals table(kPoints + 1);
    for (std::size_t i = 0; i <= kPoints; ++i) table[i] = portable::cos_pi(static_cast<double>(i) / kPoints);
    return table;
  }();
  LineSpectrum lines;
  for (std::size_t side = 0; side < 2; ++side) {
    const double sign = side == 0 ? 1 : -1;
    std::array<double, kHalf + 1> terms{1};
    for (std::size_t k = 0; k < kHalf; ++k) {
      terms[k + 1] = -predictor[k] - sign * (predictor[kOrder - 1 - k] + terms[k]);
    }
    std::size_t found = 0;
    double before = 0;
    for (std::size_t i = 0; i <= kPoints && found < kHalf; ++i) {
      double now = 0, earlier = 0;  // Clenshaw's recurrence.
      for (std::size_t k = 0; k < kHalf; ++k) earlier = std::exchange(now, 2 * cosines[i] * now - earlier + terms[k]);
      const double value = cosines[i] * now - earlier + terms[kHalf] / 2;
      if (i > 0 && (value < 0) != (before < 0)) {
        lines[2 * found++ + side] = (static_cast<double>(i) - value / (value - before)) / kPoints;
      }
      before = value;
    }
    if (found < kHalf) return fallback;
  }
  return lines;
}

// Rounds the ideal frequencies at each size, then nudges each digit of the best. The judge is the prediction error.
Move choose(const LineSpectrum& base, const Lattice& lattice, const Correlation& correlation) {
  const LineSpectrum ideal = to_lines(levinson(correlation), base);
  const int top = lattice.levels - 1;
  Move best;
  double least = std::numeric_limits<double>::infinity();
  const auto consider = [&](const Move& move) {
    const double error = prediction_error(correlation, to_predictor(moved(base, lattice, move)));
    if (error < least) least = error, best = move;
  };
  for (Move move; move.size < 1 << lattice.size_bits; ++move.size) {
    for (std::size_t i = 0; i < kOrder; ++i) {
      const double digit = (ideal[i] - base[i]) / (lattice.sizes[move.size] * room(base, i)) + top / 2.0;
      move.digits[i] = static_cast<int>(nearest(std::clamp<double>(digit, 0, top)));
    }
    consider(move);
  }
  for (std::size_t i = 0; i < kOrder; ++i) {
    for (const int nudge : {-1, 1}) {
      Move move = best;
      move.digits[i] += nudge;
      if (move.digits[i] >= 0 && move.digits[i] <= top) consider(move);
    }
  }
  return best;
}

LineSpectrum write_move(BitWriter& out, const LineSpectrum& base, const Lattice& lattice,
                        const Correlation& correlation) {
  const Move move = choose(base, lattice, correlation);
  int number = 0;
  for (std::size_t i = kOrder; i-- > 0;) number = number * lattice.levels + move.digits[i];
  out.put_int(move.size, lattice.size_bits);
  out.put_int(number, lattice.digit_bits);
  return moved(base, lattice, move);
}

LineSpectrum read_move(BitReader& in, const LineSpectrum& base, const Lattice& lattice) {
  Move move;
  move.size = in.get_int(lattice.size_bits);
  int number = in.get_int(lattice.digit_bits);
  for (int& digit : move.digits) digit = number % lattice.levels, number /= lattice.levels;
  if (number > 0) throw CorruptStream("a line spectrum is out of range");
  return moved(base, lattice, move);
}

}  // namespace

Predictor to_predictor(const LineSpectrum& lines) {
  std::array<double, kOrder + 2> sides[2] = {{1, 1}, {1, -1}};
  for (std::size_t i = 0; i < kOrder; ++i) {
    auto& terms = sides[i % 2];
    const double middle = -2 * portable::cos_pi(lines[i]);
    for (std::size_t k = kOrder; k > 0; --k) terms[k] = terms[k] + middle * terms[k - 1] + (k > 1 ? terms[k - 2] : 0);
  }
  Predictor predictor;
  for (std::size_t k = 0; k < kOrder; ++k) predictor[k] = -(sides[0][k + 1] + sides[1][k + 1]) / 2;
  return predictor;
}

LineSpectrum blend(const LineSpectrum& from, const LineSpectrum& to, double share) {
  LineSpectrum lines;
  for (std::size_t i = 0; i < kOrder; ++i) lines[i] = from[i] + share * (to[i] - from[i]);
  return lines;
}

SpectrumCoder::SpectrumCoder() {
  for (std::size_t i = 0; i < kOrder; ++i) last_[i] = mean_[i] = static_cast<double>(i + 1) / (kOrder + 1);
}

const LineSpectrum& SpectrumCoder::write(BitWriter& out, const Correlation& correlation) {
  return accept(write_move(out, expected(), kFirst, correlation));
}

const LineSpectrum& SpectrumCoder::read(BitReader& in) { return accept(read_move(in, expected(), kFirst)); }

const LineSpectrum& SpectrumCoder::accept(const LineSpectrum& lines) {
  mean_ = blend(mean_, lines, 0.25);
  return last_ = lines;
}

LineSpectrum write_second_spectrum(BitWriter& out, const LineSpectrum& base, const Correlation& correlation) {
  return write_move(out, base, kSecond, correlation);
}

LineSpectrum read_second_spectrum(BitReader& in, const LineSpectrum& base) { return read_move(in, base, kSecond); }

}  // namespace sigfold::baselines
