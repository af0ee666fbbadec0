// Messages in the caller's own words. The engine writes "{V} has 4 {rows}", and each front says
// what it calls those things, so that none has to rewrite a message.
#pragma once

#include <array>
#include <cstdint>
#include <cstdio>
#include <string>

#include "mpskcore/abi.hpp"

namespace mpskcore::detail {

/// Any other term, such as {V} or {time_limit}, is its own name unless the caller has a word for
/// it.
inline constexpr std::array<abi::Term, 9> usual_terms = {{
    {"fewer", "fewer columns"},             // how to lower the rank
    {"with offset", ", with its offset,"},  // empty for a caller who has none
    {"=", "="},                             // after an option that is to be set
    {"is", "="},                            // between an option and its value
    {"^", " ** "},                          // raising to a power
    {"first", "0"},                         // the number of the first row
    {"from degrees", "pass np.exp(1j * np.radians(alphabet))"},
    {"from radians", "pass np.exp(1j * np.array(alphabet))"},
    {"as points", "pass np.array(alphabet, complex)"},
}};

/// A row or a column, which the caller may count from 1.
inline std::string place(std::int64_t index) { return "{#" + std::to_string(index) + "}"; }

struct Wording {
  const abi::Term* terms = nullptr;
  int count = 0;

  std::string word(const std::string& name) const {
    if (name[0] == '#')
      return std::to_string(std::stoll(name.substr(1)) + std::stoll(word("first")));
    for (int i = 0; i < count; ++i) {
      if (name == terms[i].name) return terms[i].word;
    }
    for (const abi::Term& term : usual_terms) {
      if (name == term.name) return term.word;
    }
    return name;
  }

  std::string worded(const std::string& pattern) const {
    std::string text;
    for (std::size_t at = 0;;) {
      const std::size_t open = pattern.find('{', at);
      const std::size_t close = pattern.find('}', open);
      if (close == std::string::npos) return text + pattern.substr(at);
      text += pattern.substr(at, open - at) + word(pattern.substr(open + 1, close - open - 1));
      at = close + 1;
    }
  }
};

/// A number in few digits.
inline std::string brief(double x, int digits = 6) {
  std::array<char, 32> text{};
  std::snprintf(text.data(), text.size(), "%.*g", digits, x);
  return text.data();
}

}  // namespace mpskcore::detail
