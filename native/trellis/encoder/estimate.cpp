#include "trellis/encoder/estimate.hpp"

#include "trellis/format/mdct.hpp"
#include "trellis/format/step.hpp"

namespace sigfold::trellis {

RateEstimate::RateEstimate(Basis basis, const float* signal, std::size_t samples) : samples_(samples) {
  Mdct mdct(basis, samples);
  std::copy_n(signal, samples, mdct.signal());
  const Plane spectrum = mdct.forward();
  values_.add(spectrum, 0, mdct.grid().columns);
  blocks_.add_blocks(spectrum);
}

double RateEstimate::step(double error) const {
  const auto count = static_cast<double>(samples_);
  return step_of(values_.code_for(before_rounding(error / count) * count));
}

}  // namespace sigfold::trellis
