// Cavalcante and Silva: the frame and the bit budgets of AMR's 12.2 and 7.95 kbit/s modes, with plain squared error
// as the criterion and the codebooks searched one after the other. The quantisers are our own, so this is not AMR.
#include "baselines/acelp/adaptive.hpp"
#include "baselines/acelp/algebraic.hpp"
#include "baselines/coders.hpp"
#include "baselines/predictive/gain.hpp"
#include "baselines/predictive/line_spectrum.hpp"

namespace sigfold::baselines {
namespace {

constexpr std::size_t kSubframes = 4;
constexpr std::size_t kFrame = kSubframes * kSubframe;
// A floor 30 dB down keeps the filter from spending its poles on bands that the pulses cannot resolve.
constexpr double kAnalysisNoise = 0.001;

using Filters = std::array<Predictor, kSubframes>;

void check(AcelpMode mode) {
  const auto known = [](int pulses) { return pulses == 4 || pulses == 10; };
  if (!known(mode.first_pulses) || !(known(mode.second_pulses) || mode.second_pulses == 0)) {
    throw std::invalid_argument("an algebraic codebook has 4 or 10 pulses");
  }
}

// The spectra belong to the second and fourth subframes, and the others lie halfway.
Filters interpolated(const LineSpectrum& before, const LineSpectrum& middle, const LineSpectrum& last) {
  return {to_predictor(blend(before, middle, 0.5)), to_predictor(middle), to_predictor(blend(middle, last, 0.5)),
          to_predictor(last)};
}

// The second codebook's gain counts from the first one's.
int second_level(const GainCoder& gains, int code) { return legal_level(gains.level() + code - 26); }

// The state that encoder and decoder share.
struct Voice {
  AcelpMode mode;
  GainCoder gains;
  AdaptiveCodebook adaptive{mode.two_filters};
  SpectrumCoder spectra{};
  Synthesis filter{};

  void play(const Predictor& predictor, const Vector& excitation, double* values) {
    for (std::size_t n = 0; n < kSubframe; ++n) values[n] = filter.run(predictor, excitation[n]);
    if (mode.adaptive) adaptive.remember(excitation);
  }
};

Filters write_filters(BitWriter& out, Voice& voice, const Analysis& analysis, const Reals& signal, std::size_t at) {
  const auto heard = [&](std::size_t subframe) {
    const Correlation correlation = analysis.around(signal, at + subframe * kSubframe + kSubframe / 2);
    return with_noise(correlation, kAnalysisNoise * correlation[0]);
  };
  const LineSpectrum before = voice.spectra.last(), last = voice.spectra.write(out, heard(3));
  const LineSpectrum halfway = blend(before, last, 0.5);
  return interpolated(before, voice.mode.two_filters ? write_second_spectrum(out, halfway, heard(1)) : halfway, last);
}

Filters read_filters(BitReader& in, Voice& voice) {
  const LineSpectrum before = voice.spectra.last(), last = voice.spectra.read(in);
  const LineSpectrum halfway = blend(before, last, 0.5);
  return interpolated(before, voice.mode.two_filters ? read_second_spectrum(in, halfway) : halfway, last);
}

// The algebraic vectors of a subframe, and the products that their best gains follow from.
struct Stages {
  Stages(const Criterion& criterion, const Vector& one, const Vector& other) : first(one), second(other) {
    const Vector weighted = criterion.weighted(first);
    matches = {dot(first, criterion.matches()), dot(second, criterion.matches())};
    energies = {dot(first, weighted) + kTiny, dot(second, criterion.weighted(second)) + kTiny};
    shared = dot(second, weighted);
  }

  double first_gain() const {
    return (matches[0] * energies[1] - shared * matches[1]) / (energies[0] * energies[1] - shared * shared);
  }
  double second_gain(double first_at) const { return (matches[1] - first_at * shared) / energies[1]; }

  static constexpr double kTiny = 1e-3;  // Keeps the fit defined when the second vector is 0, or the first again.

  Vector first, second;
  std::array<double, 2> matches, energies;
  double shared;
};

Stages search_stages(const Criterion& criterion, int first_pulses, int second_pulses) {
  const Stages alone(criterion, search_pulses(criterion, first_pulses), {});
  if (second_pulses == 0) return alone;
  Criterion rest = criterion;
  rest.settle(alone.first_gain(), alone.first);
  return {criterion, alone.first, search_pulses(rest, second_pulses)};
}

Vector write_excitation(BitWriter& out, Voice& voice, const Predictor& predictor, const double* signal) {
  Criterion criterion(voice.filter, predictor, signal);
  Vector excitation{};
  if (voice.mode.adaptive) criterion.settle(1, excitation = voice.adaptive.write(out, criterion));
  const Stages stages = search_stages(criterion, voice.mode.first_pulses, voice.mode.second_pulses);
  const int code = voice.gains.choose(stages.first_gain());
  const double gain = voice.gains.accept(code);
  write_algebraic(out, stages.first, voice.mode.first_pulses);
  out.put_int(code, kGainBits);
  add_scaled(excitation, gain, stages.first);
  if (voice.mode.second_pulses == 0) return excitation;
  const int second = nearest_gain(stages.second_gain(gain), [&](int each) { return second_level(voice.gains, each); });
  write_algebraic(out, stages.second, voice.mode.second_pulses);
  out.put_int(second, kGainBits);
  add_scaled(excitation, gain_at(second_level(voice.gains, second)), stages.second);
  return excitation;
}

Vector read_excitation(BitReader& in, Voice& voice) {
  Vector excitation = voice.mode.adaptive ? voice.adaptive.read(in) : Vector{};
  const Vector first = read_algebraic(in, voice.mode.first_pulses);
  add_scaled(excitation, voice.gains.accept(in.get_int(kGainBits)), first);
  if (voice.mode.second_pulses == 0) return excitation;
  const Vector second = read_algebraic(in, voice.mode.second_pulses);
  add_scaled(excitation, gain_at(second_level(voice.gains, in.get_int(kGainBits))), second);
  return excitation;
}

}  // namespace

Bytes encode_acelp(const Samples& samples, AcelpMode mode) {
  check(mode);
  Reals signal = padded(samples, kFrame);
  signal.resize(signal.size() + kLookAhead, signal.back());
  const Analysis analysis(2 * kFrame);
  BitWriter out;
  Voice voice{mode, GainCoder(out, samples)};
  Vector decoded;
  for (std::size_t at = 0; at < samples.size();) {
    for (const Predictor& predictor : write_filters(out, voice, analysis, signal, at)) {
      voice.play(predictor, write_excitation(out, voice, predictor, &signal[at]), decoded.data());
      at += kSubframe;
    }
  }
  return out.finish();
}

Samples decode_acelp(ByteView stream, std::size_t count, AcelpMode mode) {
  check(mode);
  BitReader in(stream);
  Voice voice{mode, GainCoder(in)};
  Reals values(round_up(count, kFrame));
  for (std::size_t at = 0; at < values.size();) {
    for (const Predictor& predictor : read_filters(in, voice)) {
      voice.play(predictor, read_excitation(in, voice), &values[at]);
      at += kSubframe;
    }
  }
  in.finish();
  return to_samples(values, count);
}

}  // namespace sigfold::baselines
