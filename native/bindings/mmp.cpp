#include <pybind11/stl.h>

#include "bindings/python.hpp"
#include "mmp/codec.hpp"
#include "mmp/prediction.hpp"
#include "mmp/transform.hpp"

namespace sigfold::mmp {
namespace {

using Matrix = Array<Value>;

void check_argument(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

template <typename Enum>
Enum named(const std::string& name, std::initializer_list<const char*> names) {
  const auto found = std::find(names.begin(), names.end(), name);
  check_argument(found != names.end(), "unknown name");
  return static_cast<Enum>(found - names.begin());
}

Prediction prediction_of(const std::string& name) { return named<Prediction>(name, {"hevc", "h264", "none"}); }

// `options` is a sigfold.codecs.mmp.codec.Mmp.
Settings settings_of(const py::object& options) {
  const auto number = [&](const char* name) { return options.attr(name).cast<int>(); };
  const auto on = [&](const char* name) { return options.attr(name).cast<bool>(); };
  Settings settings;
  settings.prediction = prediction_of(options.attr("prediction").cast<std::string>());
  settings.block = number("block");
  settings.dimensions = number("dimensions");
  settings.entries = number("entries");
  settings.concatenation = on("concatenation");
  settings.scaling = on("scaling");
  settings.equalisation = on("equalisation");
  settings.rotation = on("rotation");
  settings.mirroring = on("mirroring");
  settings.negation = on("negation");
  settings.redundancy_control = on("redundancy");
  settings.partitions = on("partitions");
  settings.constants =
      named<Constants>(options.attr("constants").cast<std::string>(), {"scaled", "thesis", "thesis-mse"});
  settings.contexts = on("contexts");
  settings.least_squares = on("lsp");
  settings.smoothing = on("smoothing");
  settings.rationing = on("rationing");
  settings.smallest = number("smallest");
  settings.reach = number("reach");
  check_argument(
      (settings.smallest == 2 || settings.smallest == 4) && (settings.dimensions == 1 || settings.dimensions == 2),
      "illegal options");
  return settings;
}

int side(const Matrix& matrix, int axis) {
  check_argument(matrix.ndim() == 2 && matrix.shape(axis) <= INT32_MAX, "expected a matrix");
  return static_cast<int>(matrix.shape(axis));
}

py::tuple encode_matrix(const Matrix& matrix, double step, const py::object& options, const std::string& search,
                        const py::bytes& earlier, int blocks) {
  const Settings settings = settings_of(options);
  const auto effort = named<Effort>(search, {"fast", "normal", "best", "bounded", "exhaustive"});
  const int rows = side(matrix, 0), columns = side(matrix, 1);
  Matrix decoded({rows, columns});
  const MatrixView in{matrix.data(), rows, columns};
  const Opening opening{view(earlier), blocks};
  Value* out = decoded.mutable_data();
  const Encoded encoded = without_gil([&] { return encode(in, step, settings, effort, out, opening); });
  return py::make_tuple(to_python(encoded.stream), decoded, encoded.coded_cells);
}

Matrix decode_into(const py::bytes& data, std::int64_t rows, std::int64_t columns, const py::object& options,
                   std::vector<Symbol>* symbols) {
  const Settings settings = settings_of(options);
  if (!is_legal_shape(rows, columns)) throw CorruptStream("an MMP matrix has 1 to 2^26 cells");
  Matrix matrix({rows, columns});
  Value* out = matrix.mutable_data();
  const ByteView stream = view(data);
  without_gil([&] { decode(stream, static_cast<int>(rows), static_cast<int>(columns), settings, out, symbols); });
  return matrix;
}

Matrix decode_matrix(const py::bytes& data, std::int64_t rows, std::int64_t columns, const py::object& options) {
  return decode_into(data, rows, columns, options, nullptr);
}

// The rest lets tests see the parts.

py::list symbols_of(const py::bytes& data, std::int64_t rows, std::int64_t columns, const py::object& options) {
  std::vector<Symbol> symbols;
  decode_into(data, rows, columns, options, &symbols);
  constexpr const char* kKinds[] = {"flag", "mode", "index"};
  py::list list;
  for (const Symbol& symbol : symbols) list.append(py::make_tuple(kKinds[symbol.kind], symbol.value));
  return list;
}

Scale scale_of(int height, int width) {
  for (Scale scale; scale.height() <= kMaxWidth; ++scale.log_height) {
    for (scale.log_width = 0; scale.width() <= kMaxWidth; ++scale.log_width) {
      if (scale.height() == height && scale.width() == width) return scale;
    }
  }
  throw std::invalid_argument("sides are powers of two up to 32");
}

Matrix predict_patch(const std::string& family, int mode, const std::vector<Value>& line, int height, int width) {
  const Scale scale = scale_of(height, width);
  Settings settings;
  settings.prediction = prediction_of(family);
  const int length = height + width;
  check_argument(mode >= 0 && mode < kLeastSquares && allows_mode(settings, scale, mode), "no such mode at this scale");
  check_argument(static_cast<int>(line.size()) == 2 * length + 1, "expected 2 (height + width) + 1 references");
  References references;
  std::copy(line.begin(), line.end(), &references[-length]);
  Matrix out({height, width});
  predict(settings.prediction, mode, references, scale, out.mutable_data());
  return out;
}

Matrix rescale_patch(const Matrix& pattern, int height, int width, bool equalise) {
  const Scale from = scale_of(side(pattern, 0), side(pattern, 1)), to = scale_of(height, width);
  Matrix out({height, width});
  rescale(pattern.data(), from, to, equalise, out.mutable_data());
  return out;
}

}  // namespace
}  // namespace sigfold::mmp

PYBIND11_MODULE(mmp, module) {
  using namespace sigfold::mmp;
  sigfold::translate_errors();
  module.def("encode", encode_matrix, py::arg("matrix"), py::arg("step"), py::arg("options"), py::arg("search"),
             py::arg("earlier") = py::bytes(), py::arg("blocks") = 0);
  module.def("decode", decode_matrix);
  module.def("symbols", symbols_of);
  module.def("predict", predict_patch);
  module.def("rescale", rescale_patch);
}
