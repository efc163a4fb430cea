#include <pybind11/stl.h>

#include <algorithm>

#include "beats/score.hpp"
#include "bindings/python.hpp"

namespace sigfold::beats {
namespace {

using Numbers = std::vector<std::int64_t>;
using ShapeTuple = std::tuple<std::int64_t, std::int64_t, std::int64_t, Numbers>;

py::bytes encode(Numbers positions, Numbers kinds, const std::vector<std::vector<ShapeTuple>>& shapes,
                 std::size_t samples) {
  Score score{std::move(positions), std::move(kinds), {}};
  for (const auto& kind : shapes) {
    auto& list = score.shapes.emplace_back();
    for (const auto& [before, length, unit, weights] : kind) list.push_back({before, length, unit, weights});
  }
  return to_python(without_gil([&] { return encode_score(std::move(score), samples); }));
}

class BoundScore {
 public:
  BoundScore(const py::bytes& data, std::size_t samples) : samples_(samples) {
    const ByteView stream = view(data);
    score_ = without_gil([&] { return decode_score(stream, samples); });
  }

  std::size_t shape_samples() const { return score_.shape_samples(); }

  Array<float> play(const Array<std::int32_t>& shapes) const {
    const std::size_t length = shape_samples();
    if (shapes.ndim() != 2 || static_cast<std::size_t>(shapes.shape(1)) != length) {
      throw std::invalid_argument("the shapes must be channels by shape_samples");
    }
    const py::ssize_t channels = shapes.shape(0);
    Array<float> block({channels, static_cast<py::ssize_t>(samples_)});
    const std::int32_t* const from = shapes.data();
    float* const to = block.mutable_data();
    without_gil([&] {
      for (py::ssize_t row = 0; row < channels; ++row)
        overlay(score_, from + row * length, to + row * samples_, samples_);
    });
    return block;
  }

 private:
  std::size_t samples_;
  Score score_;
};

}  // namespace
}  // namespace sigfold::beats

PYBIND11_MODULE(beats, module) {
  using namespace sigfold::beats;
  sigfold::translate_errors();
  module.def("encode_score", encode);
  py::class_<BoundScore>(module, "Score")
      .def(py::init<const py::bytes&, std::size_t>())
      .def_property_readonly("shape_samples", &BoundScore::shape_samples)
      .def("overlay", &BoundScore::play);
}
