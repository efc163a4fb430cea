#include "trellis/encoder/beats/mean_beats.hpp"

#include "qrs/moving_mean.hpp"
#include "trellis/encoder/beats/taper.hpp"

namespace sigfold::trellis {
namespace {

constexpr int kPasses = 3;  // Beats overlap, so each pass corrects the one before.

}  // namespace

MeanBeats fit_mean_beats(const Rows& leads, const std::vector<Beat>& beats, double cycle) {
  const int before = rounded(0.36 * cycle), length = rounded(1.05 * cycle), samples = leads.length();
  std::vector<float> trust;
  for (const Beat& beat : beats) {
    trust.resize(std::max<std::size_t>(trust.size(), beat.label + 1));
    trust[beat.label] += beat.trust;
  }
  const int classes = static_cast<int>(trust.size());
  MeanBeats fit{before, std::vector<Rows>(classes, Rows(leads.count(), length)), Rows(leads.count(), samples, length)};
  const Taper taper(length, 0.08 * cycle);
  Rows level(1, samples, length);
  for (int lead = 0; lead < leads.count(); ++lead) {
    float* const rest = fit.rest[lead];
    std::copy_n(leads[lead], samples, rest);
    for (int pass = 0; pass < kPasses; ++pass) {
      qrs::high_pass(rest, samples, 1.7 * cycle, level[0]);
      level.hold_ends();
      Rows means(classes, length);
      vectorised([&] {
        for (const Beat& beat : beats)
          add_scaled(level[0] + beat.position - before, beat.trust / trust[beat.label], length, means[beat.label]);
        for (int label = 0; label < classes; ++label) {
          if (pass == 0) taper.level(means[label]);
          taper.apply(means[label]);
          add_scaled(means[label], 1, length, fit.templates[label][lead]);
        }
        for (const Beat& beat : beats) add_scaled(means[beat.label], -1, length, rest + beat.position - before);
      });
    }
  }
  fit.rest.hold_ends();
  return fit;
}

}  // namespace sigfold::trellis
