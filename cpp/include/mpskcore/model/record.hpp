// An objective's record: its name, its parameters, and how to make it.
//
// The fronts pass arguments by name. They are checked against the record, which also supplies those
// that are left out.
#pragma once

#include <array>
#include <cmath>
#include <cstring>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>

#include "mpskcore/model/settings.hpp"
#include "mpskcore/support/numbers.hpp"

namespace mpskcore::detail {

class Objective;

inline constexpr std::size_t most_parameters = 5;

/// The fallback of a parameter that may not be left out.
inline constexpr double required = std::numeric_limits<double>::quiet_NaN();
/// The ends of the ranges that leave out 0 and infinity.
inline constexpr double least_positive = std::numeric_limits<double>::denorm_min();
inline constexpr double most_finite = std::numeric_limits<double>::max();

/// A whole number from 1.
constexpr abi::Parameter count_parameter(const char* name, double fallback = required) {
  return {name, abi::Kind::whole, 1, 0x1p53, fallback, "a whole number from 1 to 2^53", nullptr};
}

constexpr abi::Parameter flag_parameter(const char* name) {
  return {name, abi::Kind::flag, 0, 1, 0, "true or false", nullptr};
}

/// A complex number for each output.
constexpr abi::Parameter vector_parameter(const char* name) {
  return {name, abi::Kind::complexes, -most_finite, most_finite, required, "finite", nullptr};
}

/// What a call does if it sets no gap, time limit or effort.
enum class ByDefault : std::uint8_t {
  proves,  ///< or is refused
  spends,  ///< the default effort, since a proof is often out of reach
};

inline constexpr double default_effort = 1;

struct Record {
  const char* name;
  const char* aim;  ///< for the log
  std::unique_ptr<Objective> (*make)();
  std::array<abi::Parameter, most_parameters + 1> parameters{};  ///< up to a null name
  ByDefault by_default = ByDefault::spends;
  bool takes_sparse = false;
  /// Whether an answer that took no time is good enough to go on from. A walk's is not.
  bool answers_at_once = false;

  std::size_t place_of(const char* parameter) const {
    for (std::size_t i = 0; parameters.at(i).name != nullptr; ++i) {
      if (std::strcmp(parameter, parameters.at(i).name) == 0) return i;
    }
    throw std::invalid_argument(std::string(name) + " has no parameter " + parameter);
  }
};

template <class Kind>
std::unique_ptr<Objective> make_objective() {
  return std::make_unique<Kind>();
}

/// The numbers of one parameter, for one problem.
struct Argument {
  const double* numbers = nullptr;
  Index size = 0;
  bool is_given = false;

  double number() const { return numbers[0]; }
  double for_output(Index k) const { return numbers[size > 1 ? k : 0]; }
  const Complex* complexes() const { return reinterpret_cast<const Complex*>(numbers); }
};

class Arguments {
 public:
  Arguments() = default;
  explicit Arguments(const Record& record) : record_(&record) {}

  /// The numbers must outlive this. With none, the parameter stays left out.
  void give(const char* name, const double* numbers, Index size) {
    given_.at(record_->place_of(name)) = {numbers, size, size > 0};
  }

  Argument operator[](const char* name) const {
    const std::size_t place = record_->place_of(name);
    if (given_.at(place).is_given) return given_.at(place);
    return {&record_->parameters.at(place).fallback, 1, false};
  }

  /// Throws unless they suit the record, for a problem of D outputs.
  void check(Index D) const {
    for (std::size_t i = 0; record_->parameters.at(i).name != nullptr; ++i) {
      const abi::Parameter& parameter = record_->parameters.at(i);
      if (given_.at(i).is_given) {
        check_size(parameter, given_.at(i).size, D);
        check_range(parameter, given_.at(i));
      } else if (std::isnan(parameter.fallback)) {
        throw std::invalid_argument(term(parameter) + " must be given");
      }
    }
  }

 private:
  static std::string term(const abi::Parameter& parameter) {
    return "{" + std::string(parameter.name) + "}";
  }

  static void check_size(const abi::Parameter& parameter, Index size, Index D) {
    const bool is_complex = parameter.kind == abi::Kind::complexes;
    const bool by_output = is_complex || parameter.kind == abi::Kind::reals;
    const Index entries = is_complex ? size / 2 : size;
    if (parameter.kind == abi::Kind::list || (by_output && entries == D)) return;
    if (entries == 1 && !is_complex) return;
    const std::string wanted = by_output
                                   ? "have one entry for each of " + std::to_string(D) + " outputs"
                                   : "be one number";
    throw std::invalid_argument(term(parameter) + " must " + wanted + ", got " +
                                std::to_string(entries) + " entries");
  }

  static void check_range(const abi::Parameter& parameter, const Argument& given) {
    const abi::Kind kind = parameter.kind;
    const bool is_whole = kind == abi::Kind::whole || kind == abi::Kind::flag;
    for (Index i = 0; i < given.size; ++i) {
      const double x = given.numbers[i];
      const bool in_range = x >= parameter.lowest && x <= parameter.highest;
      if (in_range && (!is_whole || x == std::floor(x))) continue;
      const std::string advice =
          parameter.advice != nullptr ? std::string(". ") + parameter.advice : "";
      if (kind != abi::Kind::reals && kind != abi::Kind::complexes) {
        throw std::invalid_argument(term(parameter) + " must be " + parameter.expected + "; got " +
                                    brief(x) + advice);
      }
      const Index output = kind == abi::Kind::complexes ? i / 2 : i;
      throw std::invalid_argument(term(parameter) + " is " + brief(x) + " for output " +
                                  place(output) + ", but must be " + parameter.expected + advice);
    }
  }

  const Record* record_ = nullptr;
  std::array<Argument, most_parameters> given_{};
};

}  // namespace mpskcore::detail
