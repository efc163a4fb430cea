#include "baselines/coders.hpp"
#include "bindings/python.hpp"

namespace sigfold::baselines {
namespace {

using Input = Array<std::int32_t>;

struct Prepared {
  Encoder encode;
};

template <typename Work>
auto on_samples(const Input& values, Work work) {
  if (values.size() == 0) throw std::invalid_argument("there are no samples to code");
  const Samples samples(values.data(), values.data() + values.size());
  return without_gil([&] { return work(samples); });
}

template <typename Work>
auto on_stream(const py::bytes& data, Work work) {
  const ByteView stream = view(data);
  const auto values = without_gil([&] { return work(stream); });
  return Array<typename decltype(values)::value_type>(static_cast<py::ssize_t>(values.size()), values.data());
}

template <typename... Options>
auto preparing(Encoder (*prepare)(const Samples&, Options...)) {
  return [prepare](const Input& values, Options... options) {
    return Prepared{on_samples(values, [&](const Samples& samples) { return prepare(samples, options...); })};
  };
}

template <typename Result, typename... Options>
auto decoding(Result (*decode)(ByteView, Options...)) {
  return [decode](const py::bytes& data, Options... options) {
    return on_stream(data, [&](ByteView stream) { return decode(stream, options...); });
  };
}

}  // namespace
}  // namespace sigfold::baselines

PYBIND11_MODULE(baselines, module) {
  using namespace sigfold;
  using namespace sigfold::baselines;
  translate_errors();
  py::class_<Prepared>(module, "Prepared").def("encode", [](const Prepared& prepared, double step) {
    if (!(step >= 0)) throw std::invalid_argument("a step cannot be negative");
    return to_python(without_gil([&] { return prepared.encode(step); }));
  });
  py::enum_<BlockCode>(module, "BlockCode")
      .value("a1", BlockCode::kA1)
      .value("a2", BlockCode::kA2)
      .value("a3", BlockCode::kA3)
      .value("gr1", BlockCode::kGr1)
      .value("gr2", BlockCode::kGr2);
  py::class_<AcelpMode>(module, "AcelpMode").def(py::init<bool, bool, int, int>());

  module.def("prepare_dct_rdopt", preparing(prepare_dct_rdopt));
  module.def("decode_dct_rdopt", decoding(decode_dct_rdopt));
  module.def("prepare_dct2d", preparing(prepare_dct2d));
  module.def("decode_dct2d", decoding(decode_dct2d));
  module.def("prepare_wavelet_rle", preparing(prepare_wavelet_rle));
  module.def("decode_wavelet_rle", decoding(decode_wavelet_rle));
  module.def("wavelet_rle_indices", decoding(wavelet_rle_indices));
  module.def("prepare_dpcm", preparing(prepare_dpcm));
  module.def("decode_dpcm", decoding(decode_dpcm));
  module.def("prepare_multipulse", preparing(prepare_multipulse));
  module.def("decode_multipulse", decoding(decode_multipulse));
  module.def("prepare_celp", preparing(prepare_celp));
  module.def("decode_celp", decoding(decode_celp));
  module.def("prepare_dct_alloc", preparing(prepare_dct_alloc));
  module.def("decode_dct_alloc", decoding(decode_dct_alloc));
  module.def("prepare_dwt_alloc", preparing(prepare_dwt_alloc));
  module.def("decode_dwt_alloc", decoding(decode_dwt_alloc));
  module.def("encode_acelp", [](const Input& values, AcelpMode mode) {
    return to_python(on_samples(values, [&](const Samples& samples) { return encode_acelp(samples, mode); }));
  });
  module.def("decode_acelp", decoding(decode_acelp));
}
