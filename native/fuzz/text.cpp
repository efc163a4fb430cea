// The first byte picks a dialect. The rest is parsed as text, which must come back, printed as a block,
// and taken for a deflate stream and for its recipe.
#include <cstdlib>
#include <string>
#include <utility>

#include "fuzz/fuzz.hpp"
#include "text/block.hpp"
#include "text/recipe.hpp"
#include "text/survey.hpp"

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
          choice / 16 == 9};
}

std::vector<const Sample*> pointers(const std::vector<std::vector<Sample>>& columns) {
  std::vector<const Sample*> found;
  for (const auto& column : columns) found.push_back(column.data());
  return found;
}

void round_trip(std::string_view text, const Dialect& dialect) {
  Parsed parsed = Parser(dialect).parse(text);
  if (print(parsed.block, dialect, pointers(parsed.samples), false) != text.substr(0, parsed.size)) std::abort();
  for (std::size_t column = dialect.reference + 1; column < dialect.width(); ++column) {
    if (dialect.kind(column) == Kind::kWide) continue;
    for (Sample& sample : parsed.samples[column]) {
      const double value = as_double(sample);
      if (std::isfinite(value)) sample = to_sample(sample % 7 == 0 ? 0 : value / -3 + (sample % 5 ? 0 : 1234.5) + 0.0);
    }
  }
  const std::string lossy = print(parsed.block, dialect, pointers(parsed.samples), true);
  // A stray quote pairs up with any that a new number needs.
  if (dialect.delimiter == ',' && text.find('"') != text.npos) return;
  if (Parser(dialect).parse(lossy).samples != parsed.samples) std::abort();
}

void print_anything(std::string_view block, const Dialect& dialect, bool lossy) {
  const double awkward[] = {0, -1.5, 1e300, 5e-324, HUGE_VAL, 0.1 + 0.2, -123456789, 1e-119};
  try {
    std::vector<Sample> column(count_rows(block, dialect.width()));
    for (std::size_t row = 0; row < column.size(); ++row) column[row] = to_sample(awkward[row % 8]);
    print(block, dialect, std::vector<const Sample*>(dialect.width(), column.data()), lossy);
  } catch (const sigfold::CorruptStream&) {
  }
}

Source once(std::string_view data) {
  return [rest = std::string(data)]() mutable { return std::exchange(rest, {}); };
}

// Each of the three kinds of block, which together hold kText.
constexpr std::string_view kText =
    "1,2\n1,2\n1,2\n10,1\n11,0\n0,10\n1,11\n10,0\n0,0\n11,11\n1,0\n0,11\n1,1\n10,10\n0,1\n11,1\n1,10\n10,11\n11,10\n7,"
    "8\n";
constexpr std::string_view kDeflated{
    "\x32\xd4\x31\xe2\x32\x84\x62\x00\x49\xe2\x6d\x00\x00\x00\x82\xb0\x9d\x5b\x1c\xc8\xff\xcf\x29\xb8\xa5\xe0"
    "\x41\x30\xd6\x81\x2f\x41\x5a\xd4\xe9\xd1\x9f\x81\x3e\xaa\x9d\x49\x6e\x7b\xb7\x16\x00\x00\xff\xff\x01\x04"
    "\x00\xfb\xff\x37\x2c\x38\x0a",
    59};

void deflate_anything(std::string_view body, unsigned level) {
  const auto drop = [](const std::string&) {};
  try {
    follow_recipe(level, write_recipe(level, once(body), once(kText), UINT64_MAX).steps, once(kText), drop);
  } catch (const sigfold::CorruptStream&) {
  }
  try {
    follow_recipe(level, body, once(kText), drop);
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
  for (std::uint8_t choice = 0; choice < 90; ++choice) {
    const std::string steps = write_recipe(choice % 9 + 1, once(kDeflated), once(kText), UINT64_MAX).steps;
    for (const std::string_view body : {kDeflated, std::string_view(steps)}) {
      seeds.emplace_back(body.begin(), body.end());
      seeds.back().insert(seeds.back().begin(), choice);
    }
  }
  return seeds;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  if (size == 0) return 0;
  const Dialect dialect = dialect_of(data[0]);
  const std::string_view body(reinterpret_cast<const char*>(data) + 1, size - 1);
  survey(body, dialect.delimiter);
  round_trip(body, dialect);
  print_anything(body, dialect, data[0] & 128);
  deflate_anything(body, data[0] % 9 + 1);
  return 0;
}
