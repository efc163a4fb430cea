#include <pybind11/stl.h>

#include <algorithm>

#include "bindings/python.hpp"
#include "trellis/encoder/units/decomposition.hpp"

namespace sigfold::trellis {
namespace {

using Numbers = std::vector<std::int64_t>;

Whitened whitened(const Array<float>& signal) {
  if (signal.ndim() != 1 || signal.size() > 1 << 22)
    throw std::invalid_argument("units are found in one channel's chunk");
  return {signal.data(), static_cast<int>(signal.size())};
}

Pursuit decomposed(const Array<float>& signal, int rounds) {
  const Whitened white = whitened(signal);
  return without_gil([&] { return decompose(white, rounds); });
}

// For each unit that fires: its waveform, that one's precision, its time step, and its firings' first ticks and
// weights.
py::list refitted(const Pursuit& found, const Array<float>& signal, int factor) {
  const Whitened white = whitened(signal);
  if (factor < 1 || factor > kLargestFactor || white.count / factor != found.samples)
    throw std::invalid_argument("not the same signal");
  Pursuit pursuit = without_gil([&] { return refit(found, white, factor); });
  std::stable_sort(pursuit.firings.begin(), pursuit.firings.end(),
                   [](const Firing& a, const Firing& b) { return a.tick < b.tick; });
  std::vector<Numbers> ticks(pursuit.units.size()), weights(pursuit.units.size());
  for (const Firing& firing : pursuit.firings) {
    ticks[firing.unit].push_back(firing.tick - pursuit.margin * kTicks);
    weights[firing.unit].push_back(
        static_cast<std::int64_t>(firing.gain * pursuit.units[firing.unit].gain_steps + 0.5f));
  }
  py::list units;
  for (std::size_t index = 0; index < pursuit.units.size(); ++index) {
    Unit& unit = pursuit.units[index];
    if (ticks[index].empty() || unit.waveform.bits == 0) continue;
    unit.waveform.scale(1 / unit.gain_steps);
    const Array<float> values({pursuit.length, pursuit.resolution}, unit.waveform.values().data());
    units.append(py::make_tuple(values, unit.waveform.precision * unit.gain_steps * unit.gain_steps, unit.time_step,
                                ticks[index], weights[index]));
  }
  return units;
}

using TrainTuple = std::tuple<std::int64_t, std::int64_t, std::int64_t, Numbers, Numbers>;

py::bytes encode_firings(const std::vector<TrainTuple>& trains, std::int64_t resolution, std::size_t samples) {
  FiringList list{resolution, {}};
  for (const auto& [length, unit, time_step, ends, weights] : trains)
    list.trains.push_back({length, unit, time_step, ends, weights});
  return to_python(without_gil([&] { return encode_firing_list(std::move(list), samples); }));
}

class DecodedFiringList {
 public:
  DecodedFiringList(const py::bytes& data, std::size_t samples) : samples_(samples) {
    const ByteView stream = view(data);
    list_ = without_gil([&] { return decode_firing_list(stream, samples); });
  }

  std::size_t template_values() const { return list_.template_values(); }

  Array<float> overlaid(const Array<std::int32_t>& templates) const {
    if (static_cast<std::size_t>(templates.size()) != template_values())
      throw std::invalid_argument("the templates must have template_values");
    Array<float> signal(samples_);
    float* const to = signal.mutable_data();
    without_gil([&] { overlay(list_, templates.data(), to, samples_); });
    return signal;
  }

 private:
  std::size_t samples_;
  FiringList list_;
};

}  // namespace
}  // namespace sigfold::trellis

PYBIND11_MODULE(motor_units, module) {
  using namespace sigfold::trellis;
  using namespace py::literals;
  sigfold::translate_errors();
  py::class_<Pursuit>(module, "Decomposition")
      .def(py::init(&decomposed), "signal"_a, py::kw_only(), "rounds"_a)
      .def_property_readonly("saving", &Pursuit::saving)
      .def("refit", &refitted, "signal"_a, py::kw_only(), "factor"_a);
  module.def("encode_firing_list", encode_firings, "trains"_a, py::kw_only(), "resolution"_a, "samples"_a);
  py::class_<DecodedFiringList>(module, "FiringList")
      .def(py::init<const py::bytes&, std::size_t>())
      .def_property_readonly("template_values", &DecodedFiringList::template_values)
      .def("overlay", &DecodedFiringList::overlaid);
}
