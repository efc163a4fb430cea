// The first byte picks a dialect. The rest is parsed as text, which must come back, and printed as a block.
#include <cstdlib>
#include <string>

#include "fuzz/fuzz.hpp"
#include "text/block.hpp"
#include "text/cell_types.hpp"
#include "text/worded_lines.hpp"

namespace {

using namespace sigfold::text;

Dialect dialect_of(unsigned choice) {
  const char* const kinds[] = {"nnn", "n", "ntsi", "nnnnt"};
  return {",;\t "[choice % 4],
          "\0\0,."[choice / 4 % 4],
          kinds[choice / 16 % 4],
          choice & 64 ? 0 : -1,
          {"mV"},
          choice % 4 == 1,
          choice > 240,
          choice / 16 == 9,
          choice / 16 % 4 == 2 ? 1 : -1};
}

std::vector<const Sample*> pointers(const std::vector<std::vector<Sample>>& columns) {
  std::vector<const Sample*> found;
  for (const auto& column : columns) found.push_back(column.data());
  return found;
}

void round_trip(std::string_view text, const Dialect& dialect) {
  ParsedBlock parsed = Parser(dialect).parse(text);
  if (print(parsed.block, dialect, pointers(parsed.samples), Samples::kOriginal) != text.substr(0, parsed.size))
    std::abort();
  for (std::size_t column = dialect.reference + 1; column < dialect.width(); ++column) {
    if (dialect.kind(column) == Kind::kWide || dialect.kind(column) == Kind::kText) continue;
    for (Sample& sample : parsed.samples[column]) {
      const double value = as_double(sample);
      if (std::fabs(value) < 1e36)
        sample = to_sample(sample % 7 == 0 ? 0 : value / -3 + (sample % 5 ? 0 : 1234.5) + 0.0);
    }
  }
  const std::string lossy = print(parsed.block, dialect, pointers(parsed.samples), Samples::kLossy);
  // A stray quote pairs up with any that a new number needs.
  if (dialect.delimiter == ',' && text.find('"') != text.npos) return;
  if (Parser(dialect).parse(lossy).samples != parsed.samples) std::abort();
}

void print_anything(std::string_view block, const Dialect& dialect, Samples given) {
  const double awkward[] = {0, -1.5, 1e300, 5e-324, HUGE_VAL, 0.1 + 0.2, -123456789, 1e-119};
  try {
    std::vector<Sample> column(count_rows(block, dialect.width()));
    for (std::size_t row = 0; row < column.size(); ++row)
      column[row] = row % 9 == 4 ? kLost : to_sample(awkward[row % 8]);
    print(block, dialect, std::vector<const Sample*>(dialect.width(), column.data()), given);
  } catch (const sigfold::CorruptStream&) {
  }
}

}  // namespace

std::vector<sigfold::Bytes> fuzz_seeds() {
  const std::string tables[] = {
      "1|-0.00|+3\n007|.5|5.\r\n# note\n||\n1.259259e+003|-1.0E-5|0.1234E+01\r12.5e-3|NaN|\n-inf|0e0|1e22|9\n",
      "0.10000000000000001|0.30000000000000004|1.000000000000000056e-01\n0.5|4.9e-324|0.33333333333333331483\n",
      "  1.50|\"2,5\"| -3\n-12.25|\" 7 \"|  4  \n1 mV|\"1,234.5\"|1.234,5\n2mV|\t8|1,000\n\xe2\x88\x92"
      "4.5|1|2\n",
      "1557936053.329|12:00:53.329||1557936053329000001|a\n1557936053.336|12:00:59.999|x|-5|2019-05-15 23:59:60\n"};
  std::vector<sigfold::Bytes> seeds;
  for (unsigned choice = 0; choice < 256; choice += 3) {
    const Dialect dialect = dialect_of(choice);
    for (std::string text : tables) {
      for (char& c : text) c = c == '|' ? dialect.delimiter : c;
      for (const std::string& body : {text, Parser(dialect).parse(text).block}) {
        seeds.emplace_back(body.begin(), body.end());
        seeds.back().insert(seeds.back().begin(), static_cast<std::uint8_t>(choice));
      }
    }
  }
  return seeds;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size == 0) return 0;
  const Dialect dialect = dialect_of(data[0]);
  const std::string_view body(reinterpret_cast<const char*>(data) + 1, size - 1);
  classify_cells(body, dialect.delimiter);
  find_worded_lines(body, dialect.delimiter, data[0] & 1);
  round_trip(body, dialect);
  print_anything(body, dialect, static_cast<Samples>(data[0] % 3));
  return 0;
}
