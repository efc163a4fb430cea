#include <pybind11/stl.h>

#include <optional>

#include "bindings/python.hpp"
#include "text/block.hpp"
#include "text/cell_types.hpp"
#include "text/worded_lines.hpp"

namespace sigfold::text {
namespace {

Dialect make_dialect(std::uint8_t delimiter, std::uint8_t group, std::string kinds, int reference,
                     std::vector<std::string> units, bool comma, bool keyed, bool across, int stamps) {
  require(!kinds.empty() && kinds.size() <= kBlockCells && kinds.find_first_not_of("nsit") == kinds.npos,
          "a table's columns are of unknown kinds");
  require(reference < 0 || (static_cast<std::size_t>(reference) < kinds.size() && kinds[reference] == 'n'),
          "a table's dates refer to no column of numbers");
  require(!across || kinds == "n", "a table whose lines are channels has one column of numbers");
  require(stamps < 0 || (static_cast<std::size_t>(stamps) < kinds.size() && kinds[stamps] == 't'),
          "a table's time stamps are in no column of text");
  return {static_cast<char>(delimiter),
          static_cast<char>(group),
          std::move(kinds),
          reference,
          std::move(units),
          comma,
          keyed,
          across,
          stamps};
}

py::tuple parse(Parser& parser, const py::bytes& data) {
  const std::string_view text = data;
  const ParsedBlock parsed = without_gil([&] { return parser.parse(text); });
  py::list samples;
  for (const auto& column : parsed.samples)
    samples.append(py::bytes(reinterpret_cast<const char*>(column.data()), column.size() * sizeof(Sample)));
  return py::make_tuple(parsed.size, py::bytes(parsed.block), samples);
}

py::bytes print_block(const py::bytes& data, const Dialect& dialect,
                      const std::vector<std::optional<Array<Sample>>>& columns, bool lossy, bool salvaged) {
  const std::string_view block = data;
  const std::size_t rows = count_rows(block, dialect.width());
  std::vector<const Sample*> samples;
  for (std::size_t column = 0; column < dialect.width(); ++column) {
    const auto& values = columns.at(column);
    require(dialect.kind(column) == Kind::kText || (values && static_cast<std::size_t>(values->size()) == rows),
            "a column of a table lacks samples");
    samples.push_back(values ? values->data() : nullptr);
  }
  Samples given = lossy ? Samples::kLossy : Samples::kOriginal;
  if (salvaged) given = Samples::kSalvaged;
  return without_gil([&] { return print(block, dialect, samples, given); });
}

py::tuple classify_lines(const py::bytes& data, std::uint8_t delimiter) {
  const CellTypes found = classify_cells(data, static_cast<char>(delimiter));
  return py::make_tuple(found.shapes, found.number_bytes, found.commas > found.points);
}

py::list cells_of(const py::bytes& line, std::uint8_t delimiter) {
  std::string_view text = line;
  std::vector<std::string_view> cells;
  split_cells(take_line(text).body, static_cast<char>(delimiter), cells);
  py::list found;
  for (const std::string_view cell : cells) found.append(py::bytes(cell.data(), cell.size()));
  return found;
}

py::tuple worded_lines(const py::bytes& data, std::uint8_t delimiter, bool labelled) {
  const std::string_view text = data;
  const WordedLines found =
      without_gil([&] { return find_worded_lines(text, static_cast<char>(delimiter), labelled); });
  const auto listed = [](const std::vector<WordedRun>& runs) {
    py::list all;
    for (const WordedRun& run : runs) all.append(py::make_tuple(run.start, run.end, run.line, run.rows));
    return all;
  };
  return py::make_tuple(listed(found.runs), listed(found.seams), found.lines, found.rows);
}

void bind_tallies(py::module_& module) {
  py::class_<Occurrences>(module, "Occurrences")
      .def_readonly("count", &Occurrences::count)
      .def_readonly("line", &Occurrences::line)
      .def_property_readonly("text", [](const Occurrences& seen) { return py::bytes(seen.text); });
  py::class_<ColumnTally>(module, "ColumnTally")
      .def_readonly("numbers", &ColumnTally::numbers)
      .def_readonly("integers", &ColumnTally::integers)
      .def_readonly("length", &ColumnTally::length)
      .def_readonly("magnitude", &ColumnTally::magnitude)
      .def_readonly("decimals", &ColumnTally::decimals)
      .def_readonly("words", &ColumnTally::words);
  py::class_<ChannelLine>(module, "ChannelLine")
      .def_readonly("start", &ChannelLine::start)
      .def_property_readonly("label", [](const ChannelLine& line) { return py::bytes(line.label); });
  py::class_<Tally>(module, "Tally")
      .def_readonly("rows", &Tally::rows)
      .def_readonly("columns", &Tally::columns)
      .def_readonly("notes", &Tally::notes)
      .def_readonly("footer", &Tally::footer)
      .def_readonly("bare_rows", &Tally::bare_rows)
      .def_readonly("long_rows", &Tally::long_rows)
      .def_readonly("uneven_rows", &Tally::uneven_rows)
      .def_readonly("channel_lines", &Tally::channel_lines)
      .def_readonly("ambiguous_commas", &Tally::ambiguous_commas)
      .def_readonly("ambiguous_points", &Tally::ambiguous_points)
      .def_readonly("overloads", &Tally::overloads)
      .def_readonly("rows_before_skips", &Tally::rows_before_skips)
      .def_readonly("commas", &Tally::commas)
      .def_readonly("points", &Tally::points);
}

}  // namespace
}  // namespace sigfold::text

PYBIND11_MODULE(text, module) {
  using namespace sigfold::text;
  sigfold::translate_errors();
  bind_tallies(module);
  py::class_<Dialect>(module, "Dialect")
      .def(py::init(&make_dialect), py::arg("delimiter"), py::arg("group"), py::arg("kinds"), py::arg("reference"),
           py::arg("units") = std::vector<std::string>(), py::arg("comma") = false, py::arg("keyed") = false,
           py::arg("across") = false, py::arg("stamps") = -1);
  py::class_<Parser>(module, "Parser")
      .def(py::init<Dialect, std::vector<Span>>())
      .def("parse", parse)
      .def_property_readonly("tally", &Parser::tally);
  module.def("count_rows",
             [](const py::bytes& block, const Dialect& dialect) { return count_rows(block, dialect.width()); });
  module.def("print_block", print_block);
  module.def("classify_cells", classify_lines);
  module.def("worded_lines", worded_lines);
  module.attr("LOST") = kLost;
  module.def("cells", cells_of);
}
