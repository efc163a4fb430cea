// The spelling of one block's cells in a column of numbers: all that their samples do not say.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "base/fields.hpp"
#include "text/dialect.hpp"

namespace sigfold::text {

class NumberColumnWriter {
 public:
  NumberColumnWriter(Kind kind, Place place) : kind_(kind), place_(place) {}

  // The cell's text must outlive this object.
  void add(const Cell& cell);
  void finish(bool comma, std::string& out);

 private:
  struct Form {
    StyleSet styles;
    Rounding rounding;
    std::optional<Surround> surround;
    std::optional<std::string_view> blank;
  };

  // These give the form's number from 1, or 0 for a cell that must be kept as it is.
  std::size_t form_of_number(const Cell& cell);
  std::size_t find_number_form(const Cell& cell);
  std::size_t form_of_blank(std::string_view text);
  template <typename Adopt>
  std::size_t find_form(Adopt adopt);
  bool gives_digits(Rounding rounding, const Cell& cell) const;
  std::optional<Rounding> find_rounding(const Cell& cell) const;
  void end_run();

  Kind kind_;
  Place place_;
  std::vector<Form> forms_;
  std::array<std::uint64_t, 128> fitting_{};  // Outlines that the form `fitted_` is known to fit, by their hash.
  std::size_t fitted_ = 0;
  std::size_t latest_ = 0;  // The last form used, 0 aside.
  std::size_t run_form_ = 0, run_length_ = 0;
  std::string runs_, literals_, signs_;
  std::size_t zeros_ = 0;
  int last_fraction_ = -1;
};

class NumberColumnReader {
 public:
  NumberColumnReader(Fields& in, Kind kind, Place place, char group, Samples given);

  void print(Sample sample, std::string& out);

 private:
  struct Form {
    Style style;
    Rounding rounding;
    Surround surround;
    std::string_view blank;
  };

  void print_number(Sample sample, const Form& form, std::string& out);
  void print_literal(Sample sample, std::string& out);

  Kind kind_;
  Place place_;
  char group_;
  Samples given_;
  std::vector<Form> forms_;
  Fields runs_, literals_;
  std::string_view signs_;
  std::uint64_t run_form_ = 0, run_left_ = 0, zeros_ = 0;
};

}  // namespace sigfold::text
