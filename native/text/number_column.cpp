#include "text/number_column.hpp"

#include <algorithm>

namespace sigfold::text {
namespace {

constexpr std::size_t kMaxForms = 32;  // Bounds the search for each cell.

bool surrounds(const Surround& surround, const Cell& cell) {
  return surround.indent == cell.indent && surround.before == cell.before && surround.after == cell.after;
}

}  // namespace

void NumberColumnWriter::add(const Cell& cell) {
  std::size_t form = 0;
  if (cell.content == Content::kNumber) {
    form = form_of_number(cell);
    // printf's -0.00 is no sample of its own, so that a column of decimals stays on its grid.
    if (form && cell.decimal.count == 0) {
      if (cell.decimal.negative) {
        signs_.resize(zeros_ / 8 + 1);
        signs_.back() = static_cast<char>(signs_.back() | 1 << zeros_ % 8);
      }
      ++zeros_;
    }
  } else if (cell.content == Content::kBlank || cell.content == Content::kMissing) {
    form = form_of_blank(cell.text);
  }
  if (form) {
    latest_ = form;
  } else {
    put_blob(literals_, cell.text);
  }
  if (form != run_form_) end_run();
  run_form_ = form;
  ++run_length_;
}

// Staying with a form for as long as it fits lets the column settle on the one that fits every cell.
template <typename Adopt>
std::size_t NumberColumnWriter::find_form(Adopt adopt) {
  if (latest_ && adopt(forms_[latest_ - 1])) return latest_;
  for (std::size_t form = forms_.size(); form > 0; --form) {
    if (form != latest_ && adopt(forms_[form - 1])) return form;
  }
  return 0;
}

std::size_t NumberColumnWriter::form_of_number(const Cell& cell) {
  if (!cell.regular) return 0;
  const std::uint64_t key = outline(cell);
  std::uint64_t& slot = fitting_[key * 0x9e3779b97f4a7c15 >> 57];  // Fibonacci hashing, to 7 bits.
  const bool known = key && slot == key && fitted_ == latest_ && gives_digits(forms_[latest_ - 1].rounding, cell);
  const std::size_t form = known ? latest_ : find_number_form(cell);
  if (form && !known) {
    if (form != fitted_) fitting_.fill(0);
    fitted_ = form;
    slot = key;
  }
  last_fraction_ = cell.fraction;
  return form;
}

std::size_t NumberColumnWriter::find_number_form(const Cell& cell) {
  const StyleSet styles(cell, place_);
  const auto adopt = [&](Form& form) {
    if (form.surround && !surrounds(*form.surround, cell)) return false;
    if (!gives_digits(form.rounding, cell) || !form.styles.narrow(styles)) return false;
    if (!form.surround) form.surround = Surround{cell.indent, cell.before, cell.after};
    return true;
  };
  std::size_t found = find_form(adopt);
  if (!found && forms_.size() < kMaxForms) {
    if (const std::optional<Rounding> rounding = find_rounding(cell)) {
      Form form{{}, *rounding, {}, {}};
      if (adopt(form)) {
        forms_.push_back(form);
        found = forms_.size();
      }
    }
  }
  return found;
}

std::size_t NumberColumnWriter::form_of_blank(std::string_view text) {
  const std::size_t found = find_form([&](Form& form) {
    if (!form.blank) form.blank = text;
    return *form.blank == text;
  });
  if (found || forms_.size() == kMaxForms) return found;
  forms_.push_back(latest_ ? forms_[latest_ - 1] : Form{});
  forms_.back().blank = text;
  return forms_.size();
}

bool NumberColumnWriter::gives_digits(Rounding rounding, const Cell& cell) const {
  if (kind_ == Kind::kWide || (rounding.kind == Rounding::kShortest && cell.decimal.is_short())) return true;
  return from_double(cell.value, rounding).same_digits(cell.decimal);
}

std::optional<Rounding> NumberColumnWriter::find_rounding(const Cell& cell) const {
  const int written = cell.decimal.exponent - cell.exponent + 1 + cell.fraction;
  const Rounding decimals{Rounding::kDecimals, cell.fraction};
  const Rounding significant{Rounding::kSignificant, std::clamp(written, 1, kMaxDigits)};
  const bool steady = !cell.letter && cell.fraction == last_fraction_;
  for (const Rounding rounding :
       {Rounding{}, steady ? decimals : significant, significant, Rounding{Rounding::kSignificant, 17}}) {
    if (gives_digits(rounding, cell)) return rounding;
  }
  return std::nullopt;
}

void NumberColumnWriter::end_run() {
  if (run_length_ == 0) return;
  put_uint(runs_, run_form_);
  put_uint(runs_, run_length_);
  run_length_ = 0;
}

void NumberColumnWriter::finish(bool comma, std::string& out) {
  put_uint(out, forms_.size());
  for (const Form& form : forms_) {
    for (const int trait : form.styles.choose(comma)) put_uint(out, trait);
    put_uint(out, form.rounding.kind);
    put_uint(out, form.rounding.precision);
    const Surround surround = form.surround.value_or(Surround{});
    for (const auto text : {surround.indent, surround.before, surround.after, form.blank.value_or("")})
      put_blob(out, text);
  }
  // The last run is endless, so that columns of different lengths share their bytes.
  put_uint(runs_, run_form_);
  put_uint(runs_, 0);
  for (const std::string* part : {&runs_, &literals_, &signs_}) put_blob(out, *part);
}

NumberColumnReader::NumberColumnReader(Fields& in, Kind kind, Place place, char group, Samples given)
    : kind_(kind), place_(place), group_(group), given_(given), forms_(in.uint(kMaxForms)) {
  for (Form& form : forms_) {
    for (auto& trait : form.style) trait = static_cast<std::int8_t>(in.uint(kLargestTrait));
    form.rounding.kind = static_cast<Rounding::Kind>(in.uint(Rounding::kDecimals));
    form.rounding.precision = static_cast<int>(in.uint(kMaxDigits));
    for (auto* text : {&form.surround.indent, &form.surround.before, &form.surround.after, &form.blank})
      *text = in.blob();
  }
  runs_ = Fields(in.blob());
  literals_ = Fields(in.blob());
  signs_ = in.blob();
}

void NumberColumnReader::print(Sample sample, std::string& out) {
  if (run_left_ == 0) {
    run_form_ = runs_.uint(forms_.size());
    run_left_ = runs_.uint();
  }
  --run_left_;  // From 0, the endless run, this wraps.
  if (given_ == Samples::kSalvaged && sample == kLost) {
    if (run_form_ == 0) literals_.blob();
    return print_lost(place_, out);
  }
  if (run_form_ == 0) return print_literal(sample, out);
  const Form& form = forms_[run_form_ - 1];
  if (kind_ == Kind::kWide ? sample == missing_sample(kind_) : !std::isfinite(as_double(sample))) {
    out += form.blank;
  } else {
    print_number(sample, form, out);
  }
}

void NumberColumnReader::print_number(Sample sample, const Form& form, std::string& out) {
  const double value = as_double(sample);
  Decimal number = kind_ == Kind::kWide ? from_integer(sample) : from_double(value, form.rounding);
  if (given_ != Samples::kOriginal) {
    // The text must give back the very sample that the promise was checked on.
    const bool rounded = kind_ != Kind::kWide && form.rounding.kind != Rounding::kShortest;
    if (rounded && to_double(number) != value) number = from_double(value, {});
  }
  if (number.count == 0) {
    number.negative = zeros_ / 8 < signs_.size() && (static_cast<std::uint8_t>(signs_[zeros_ / 8]) >> zeros_ % 8 & 1);
    ++zeros_;
  }
  spell(number, form.style, form.surround, place_, out);
}

void NumberColumnReader::print_literal(Sample sample, std::string& out) {
  const std::string_view text = literals_.blob();
  const double value = as_double(sample);
  if (given_ != Samples::kOriginal && kind_ != Kind::kWide && std::isfinite(value)) {
    Cell cell;
    read_cell(text, group_, cell);
    if (cell.content == Content::kNumber && cell.value != value) {
      Form plain{StyleSet().choose(cell.mark == ',' || group_ == '.'), {}, {cell.indent, cell.before, cell.after}, {}};
      plain.style[kQuoted] = cell.quoted;
      return print_number(sample, plain, out);
    }
  }
  out += text;
}

}  // namespace sigfold::text
