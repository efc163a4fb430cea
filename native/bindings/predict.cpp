#include "bindings/python.hpp"
#include "predict/encoder/encoder.hpp"
#include "predict/format/chunk.hpp"

namespace sigfold {
namespace {

py::bytes encode(const Array<std::int32_t>& block, int effort) {
  if (block.ndim() != 2 || !predict::fits(block.shape(0), block.shape(1)))
    throw py::value_error("predict cannot take a block of this shape");
  if (effort < 0 || effort > static_cast<int>(predict::Effort::kBest))
    throw py::value_error("predict has no such effort");
  const std::int32_t* first = block.data();
  const auto channels = static_cast<int>(block.shape(0));
  const std::int64_t samples = block.shape(1);
  return to_python(
      without_gil([&] { return predict::encode(first, channels, samples, static_cast<predict::Effort>(effort)); }));
}

Array<std::int32_t> decode(const py::bytes& data, py::ssize_t channels, py::ssize_t samples) {
  if (!predict::fits(channels, samples)) throw CorruptStream("a predict chunk cannot have this shape");
  Array<std::int32_t> block({channels, samples});
  std::int32_t* first = block.mutable_data();
  const ByteView stream = view(data);
  without_gil([&] { predict::decode(stream, first, static_cast<int>(channels), samples); });
  return block;
}

}  // namespace
}  // namespace sigfold

PYBIND11_MODULE(predict, module) {
  sigfold::translate_errors();
  module.def("encode", sigfold::encode);
  module.def("decode", sigfold::decode);
}
