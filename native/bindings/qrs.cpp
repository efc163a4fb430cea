#include "bindings/python.hpp"
#include "qrs/evidence.hpp"
#include "qrs/moving_mean.hpp"

namespace sigfold::qrs {
namespace {

Leads leads_of(const Array<double>& leads) {
  if (leads.ndim() != 2 || leads.size() == 0) throw std::invalid_argument("leads must be a matrix, and not empty");
  return {leads.data(), static_cast<int>(leads.shape(0)), leads.shape(1)};
}

template <typename T>
Array<T> to_array(const std::vector<T>& values) {
  return Array<T>(values.size(), values.data());
}

Array<std::int64_t> detected(const Array<double>& samples, double rate) {
  const Leads leads = leads_of(samples);
  if (!(rate > 0 && rate < 1e6)) throw std::invalid_argument("no such rate");
  return to_array(without_gil([&] { return detect(leads, rate); }));
}

Array<double> spikiness_of(const Array<float>& lead) {
  const float *const first = lead.data(), *const end = first + lead.size();
  return to_array(without_gil([&] { return spikiness({first, end}); }));
}

Array<double> likeness_of(const Array<double>& samples, const Array<std::int64_t>& beats, int reach) {
  const Leads leads = leads_of(samples);
  if (reach < 1 || reach > 1024) throw std::invalid_argument("no such reach");
  const Positions positions(beats.data(), beats.data() + beats.size());
  return to_array(without_gil([&] { return likeness(leads, positions, reach); }));
}

Array<float> moving_mean_of(const Array<float>& values, int length) {
  if (length < 1) throw std::invalid_argument("no such length");
  Array<float> means(values.size());
  moving_mean(values.data(), values.size(), length, means.mutable_data());
  return means;
}

}  // namespace
}  // namespace sigfold::qrs

PYBIND11_MODULE(qrs, module) {
  using namespace sigfold::qrs;
  module.def("detect", detected);
  module.def("spikiness", spikiness_of);
  module.def("likeness", likeness_of);
  module.def("moving_mean", moving_mean_of);
}
