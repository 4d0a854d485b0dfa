// Splits delimited text into columns of codes for their distinct words.
//
// A rain record repeats a few hundred words millions of times. A general CSV parser stores each
// cell and hashes it afterwards, which takes about three times the time and memory.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/parallel.hpp"

namespace stormtail {

// Words are numbered in the order of their first rows. Of very many, some are listed again.
struct CodedColumn {
  std::string letters;
  std::vector<std::int64_t> starts{0};  // of each word in `letters`, and the end of the last
  std::vector<std::uint16_t> narrow;    // by row, while the codes fit
  std::vector<std::uint32_t> wide;      // or else
};

// The `kept` columns; nothing if a row has another number of cells, or a quote is left open. Lines
// end in \n, an empty one is a row of empty cells, and quoting follows RFC 4180.
std::optional<std::vector<CodedColumn>> split_cells(std::string_view text, char delimiter,
                                                    std::size_t n_columns,
                                                    const std::vector<std::size_t>& kept,
                                                    std::size_t expected_rows,
                                                    const Workers& workers);

}  // namespace stormtail
