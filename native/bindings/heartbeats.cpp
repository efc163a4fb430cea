#include "bindings/python.hpp"
#include "trellis/encoder/beats/mean_beats.hpp"
#include "trellis/encoder/beats/variations.hpp"

namespace sigfold::trellis {
namespace {

void check_argument(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

Array<float> to_array(const Rows& rows) {
  Array<float> array({rows.count(), rows.length()});
  for (int row = 0; row < rows.count(); ++row) std::copy_n(rows[row], rows.length(), array.mutable_data(row));
  return array;
}

// The beats of a chunk, in classes, and the template of each class.
class BeatModel {
 public:
  BeatModel(const Array<float>& samples, const Array<std::int64_t>& found, double cycle) : cycle_(cycle) {
    check_argument(samples.ndim() == 2 && samples.size() > 0 && samples.shape(1) < 1 << 28, "no such leads");
    check_argument(cycle >= 16 && cycle < 1 << 24, "no such cycle");
    Rows leads(static_cast<int>(samples.shape(0)), static_cast<int>(samples.shape(1)));
    std::copy_n(samples.data(), samples.size(), leads[0]);
    std::vector<int> positions;
    for (const std::int64_t* at = found.data(); at < found.data() + found.size(); ++at) {
      check_argument(*at >= 0 && *at < leads.length(), "a beat lies outside the leads");
      positions.push_back(static_cast<int>(*at));
    }
    without_gil([&] {
      beats_ = classify_beats(leads, positions, cycle);
      means_ = fit_mean_beats(leads, beats_, cycle);
    });
  }

  template <int Beat::* Field>
  Array<std::int64_t> of_each() const {
    Array<std::int64_t> values(beats_.size());
    std::transform(beats_.begin(), beats_.end(), values.mutable_data(), [](const Beat& beat) { return beat.*Field; });
    return values;
  }

  int before() const { return means_.before; }

  py::list templates() const {
    py::list all_templates;
    for (const Rows& each : means_.templates) all_templates.append(to_array(each));
    return all_templates;
  }

  QrsWindow window(const Array<float>& gains) const {
    check_argument(!beats_.empty() && gains.size() == means_.rest.count(), "there must be beats, and a gain a lead");
    const float* const first = gains.data();
    return without_gil([&] { return QrsWindow(means_.rest, first, beats_, cycle_); });
  }

 private:
  double cycle_;
  std::vector<Beat> beats_;
  MeanBeats means_;
};

py::list variations_of(const QrsWindow& window, int label) {
  check_argument(label >= 0 && label < window.classes(), "no such class");
  py::list found;
  for (const Variation& each : without_gil([&] { return window.variations(label); }))
    found.append(py::make_tuple(to_array(each.values), Array<float>(each.weights.size(), each.weights.data())));
  return found;
}

Array<float> weights_of(const QrsWindow& window, int label, const Array<float>& variations) {
  check_argument(label >= 0 && label < window.classes(), "no such class");
  check_argument(
      variations.ndim() == 3 && variations.shape(1) == window.leads() && variations.shape(2) == window.length(),
      "variations must be leads by the window's length");
  const float* const first = variations.data();
  const auto count = static_cast<int>(variations.shape(0));
  return to_array(without_gil([&] { return window.weigh(label, first, count); }));
}

}  // namespace
}  // namespace sigfold::trellis

PYBIND11_MODULE(heartbeats, module) {
  using namespace sigfold::trellis;
  py::class_<QrsWindow>(module, "QrsWindow")
      .def_property_readonly("before", &QrsWindow::before)
      .def("variations", variations_of)
      .def("weigh", weights_of);
  py::class_<BeatModel>(module, "BeatModel")
      .def(py::init<const sigfold::Array<float>&, const sigfold::Array<std::int64_t>&, double>())
      .def_property_readonly("positions", &BeatModel::of_each<&Beat::position>)
      .def_property_readonly("labels", &BeatModel::of_each<&Beat::label>)
      .def_property_readonly("before", &BeatModel::before)
      .def_property_readonly("templates", &BeatModel::templates)
      .def("window", &BeatModel::window);
}
