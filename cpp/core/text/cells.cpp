#include "core/text/cells.hpp"

#include <algorithm>
#include <cstring>
#include <deque>
#include <limits>

namespace stormtail {
namespace {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);

// Rows are split first, and then coded column by column, so that each loop stays in the cache.
constexpr std::size_t batch_rows = 61;  // odd, so that columns fall in different cache sets

// In all columns together. Unrounded numbers never repeat, and would only fill the memory.
constexpr std::size_t hashed_words = 1 << 21;

// Each round gives every thread a piece. Threads keep words of their own, so more would cost
// memory.
constexpr std::size_t piece_bytes = 1 << 21, most_threads = 4;

// `opening` holds a word's first eight bytes, which with its length tell short words apart.
struct Cell {
  const char* letters;
  std::size_t length;
  std::uint64_t opening;
};

// Reading may go on to `end`.
inline Cell cell_at(const char* first, const char* last, const char* end) {
  const auto length = static_cast<std::size_t>(last - first);
  std::uint64_t opening = 0;
  if (end - first >= 8) {
    std::uint64_t bytes;
    std::memcpy(&bytes, first, 8);
    opening = length < 8 ? bytes & ((1ULL << 8 * length) - 1) : bytes;
  } else {
    while (last != first) opening = opening << 8 | static_cast<unsigned char>(*--last);
  }
  return {first, length, opening};
}

class Coder {
 public:
  Coder(std::size_t expected_rows, std::size_t most_hashed) : most_hashed_(most_hashed) {
    column.narrow.reserve(expected_rows);
  }

  void add(const Cell* cells, std::size_t n) {
    std::uint32_t codes[batch_rows], last = last_;
    for (std::size_t row = 0; row < n; ++row) {
      const Cell& cell = cells[row];
      const Slot& slot = slots_[home(cell.opening)];
      const bool found = slot.key == cell.opening && slot.length == cell.length && cell.length <= 8;
      codes[row] = last = found ? slot.code : code_of(cell, last);
    }
    last_ = last;
    append(codes, n);
  }

  // `other` keeps its words for its next rows, unless they are too many to look up.
  void take_rows_of(Coder& other) {
    CodedColumn& given = other.column;
    const char *letters = given.letters.data(), *end = letters + given.letters.size();
    for (std::size_t word = other.taken_as_.size(); word < other.n_words(); ++word) {
      const Cell cell =
          cell_at(letters + given.starts[word], letters + given.starts[word + 1], end);
      other.taken_as_.push_back(last_ = code_of(cell, last_));
    }
    const auto take = [&](auto& rows) {
      std::vector<std::uint32_t> codes(rows.size());
      for (std::size_t row = 0; row < rows.size(); ++row) codes[row] = other.taken_as_[rows[row]];
      append(codes.data(), codes.size());
      rows.clear();
    };
    take(given.narrow);
    take(given.wide);
    if (other.n_words() > most_hashed_) other = Coder(0, most_hashed_);
  }

  CodedColumn column;

 private:
  static constexpr std::size_t unused = std::numeric_limits<std::size_t>::max();
  struct Slot {
    std::uint64_t key = 0;
    std::size_t length = unused;
    std::uint32_t code = 0;
  };

  std::size_t n_words() const { return column.starts.size() - 1; }

  void append(const std::uint32_t* codes, std::size_t n) {
    if (n_words() <= 1 << 16) {
      column.narrow.insert(column.narrow.end(), codes, codes + n);
      return;
    }
    if (column.wide.empty()) {
      column.wide.reserve(column.narrow.capacity());
      column.wide.assign(column.narrow.begin(), column.narrow.end());
      std::vector<std::uint16_t>().swap(column.narrow);
    }
    column.wide.insert(column.wide.end(), codes, codes + n);
  }

  bool spells(std::size_t code, std::string_view word) const {
    return code < n_words() &&
           word == std::string_view(column.letters.data() + column.starts[code],
                                    column.starts[code + 1] - column.starts[code]);
  }

  std::size_t home(std::uint64_t key) const { return key * 0x9e3779b97f4a7c15 >> shift_; }

  std::uint32_t code_of(const Cell& cell, std::uint32_t last) {
    const std::string_view word(cell.letters, cell.length);
    const bool exact = word.size() <= 8;
    // In a long table, a time is mostly that of the row before, or the one that followed it then.
    if (!exact)
      for (const std::uint32_t guess : {last + 1, last})
        if (spells(guess, word)) return guess;
    const std::uint64_t key = exact ? cell.opening : std::hash<std::string_view>()(word);
    for (std::size_t at = home(key);; at = (at + 1) & (slots_.size() - 1)) {
      const Slot& slot = slots_[at];
      if (slot.length == unused) return insert(at, key, word);
      if (slot.key == key && slot.length == word.size() && (exact || spells(slot.code, word)))
        return slot.code;
    }
  }

  std::uint32_t insert(std::size_t at, std::uint64_t key, std::string_view word) {
    const auto code = static_cast<std::uint32_t>(n_words());
    column.letters += word;
    column.starts.push_back(static_cast<std::int64_t>(column.letters.size()));
    if (n_words() > most_hashed_) return code;
    slots_[at] = {key, word.size(), code};
    // A sparse table seldom needs a second try, and only a small one can afford to be.
    if ((slots_.size() < 1024 ? 8 : 2) * n_words() > slots_.size()) grow();
    return code;
  }

  void grow() {
    // The first words are the commonest, and get the places that are tried first.
    std::vector<Slot> by_code(n_words());
    for (const Slot& slot : slots_)
      if (slot.length != unused) by_code[slot.code] = slot;
    slots_.assign(2 * slots_.size(), {});
    --shift_;
    for (const Slot& slot : by_code) {
      std::size_t at = home(slot.key);
      while (slots_[at].length != unused) at = (at + 1) & (slots_.size() - 1);
      slots_[at] = slot;
    }
  }

  std::size_t most_hashed_;
  std::uint32_t last_ = 0;
  int shift_ = 60;
  std::vector<Slot> slots_ = std::vector<Slot>(16);
  std::vector<std::uint32_t> taken_as_;  // each word's code in the coder that takes these rows
};

// Finds the delimiters and line ends 64 bytes at a time, so that no cell waits for the one before.
class Marks {
 public:
  Marks(const char* from, const char* end, char delimiter)
      : block_(from), end_(end), delimiter_(delimiter), bits_(in_block(from, end, delimiter)) {}

  // The end of the text is a mark too.
  const char* next() {
    while (bits_ == 0) bits_ = in_block(block_ += 64, end_, delimiter_);
    const char* const mark = block_ + __builtin_ctzll(bits_);
    bits_ &= bits_ - 1;
    return mark;
  }

 private:
  static std::uint64_t in_block(const char* block, const char* end, char delimiter) {
    unsigned char flags[64];
    if (end - block >= 64)
      for (int i = 0; i < 64; ++i) flags[i] = (block[i] == delimiter) | (block[i] == '\n');
    else
      for (int i = 0; i < 64; ++i)
        flags[i] = i >= end - block || block[i] == delimiter || block[i] == '\n';
    std::uint64_t bits = 0;
    for (int i = 0; i < 64; i += 8) {
      std::uint64_t eight;
      std::memcpy(&eight, flags + i, 8);
      bits |= eight * 0x0102040810204080 >> 56 << i;  // gathers the bytes' low bits
    }
    return bits;
  }

  const char *block_, *end_;
  char delimiter_;
  std::uint64_t bits_;
};

// Adds what the quotes at `at` hold to `word`, and returns what follows; null if they stay open.
const char* unquote(const char* at, const char* end, std::string& word) {
  for (;; word += '"') {
    const char* const closing = std::find(at + 1, end, '"');
    if (closing == end) return nullptr;
    word.append(at + 1, closing);
    at = closing + 1;
    if (at == end || *at != '"') return at;
  }
}

class Batch {
 public:
  Batch(std::size_t n_columns, char delimiter)
      : n_columns_(n_columns), delimiter_(delimiter), cells_(n_columns * batch_rows) {}

  // Takes some rows that start before `stop`, and returns what follows; null if one is malformed.
  const char* fill(const char* at, const char* const stop, const char* const end) {
    Marks marks(at, end, delimiter_);
    unquoted_.clear();
    for (n_rows = 0; n_rows < batch_rows && at < stop; ++n_rows) {
      const bool is_empty = *at == '\n';
      for (Cell *cell = &cells_[n_rows], *last = cell + (n_columns_ - 1) * batch_rows;;
           cell += batch_rows) {
        if (is_empty && cell != last) {
          *cell = {at, 0, 0};
          continue;
        }
        const char* mark = marks.next();
        if (at != end && *at == '"') {
          std::string& word = unquoted_.emplace_back();
          if (!(at = unquote(at, end, word))) return nullptr;
          while (mark < at) mark = marks.next();
          word.append(at, mark);
          *cell = cell_at(word.data(), word.data() + word.size(), word.data() + word.size());
        } else {
          *cell = cell_at(at, mark, end);
        }
        if ((mark == end || *mark == '\n') != (cell == last)) return nullptr;
        at = mark == end ? end : mark + 1;
        if (cell == last) break;
      }
    }
    return at;
  }

  const Cell* column(std::size_t position) const { return &cells_.at(position * batch_rows); }

  std::size_t n_rows = 0;

 private:
  std::size_t n_columns_;
  char delimiter_;
  std::vector<Cell> cells_;
  std::deque<std::string> unquoted_;
};

// One thread's share of a table.
class Splitter {
 public:
  Splitter(char delimiter, std::size_t n_columns, const std::vector<std::size_t>& kept,
           std::size_t expected_rows)
      : batch_(n_columns, delimiter), kept_(kept) {
    for (std::size_t k = 0; k < kept.size(); ++k)
      coders.emplace_back(expected_rows, std::max<std::size_t>(hashed_words / kept.size(), 1000));
  }

  // As Batch::fill, for all such rows.
  const char* split(const char* at, const char* stop, const char* end) {
    while (at < stop) {
      if (!(at = batch_.fill(at, stop, end))) return nullptr;
      for (std::size_t k = 0; k < kept_.size(); ++k)
        coders[k].add(batch_.column(kept_[k]), batch_.n_rows);
    }
    return at;
  }

  std::vector<Coder> coders;

 private:
  Batch batch_;
  std::vector<std::size_t> kept_;
};

const char* end_of_piece(const char* at, const char* end) {
  const char* line_end = std::find(at + std::min<std::size_t>(piece_bytes, end - at), end, '\n');
  return line_end + (line_end != end);
}

}  // namespace

std::optional<std::vector<CodedColumn>> split_cells(std::string_view text, char delimiter,
                                                    std::size_t n_columns,
                                                    const std::vector<std::size_t>& kept,
                                                    std::size_t expected_rows,
                                                    const Workers& workers) {
  const auto fresh = [&](std::size_t rows) { return Splitter(delimiter, n_columns, kept, rows); };
  const std::size_t n = std::min<std::size_t>(
      {static_cast<std::size_t>(workers.count()), most_threads, text.size() / piece_bytes + 1});
  const Workers quiet{static_cast<int>(n), {}};
  std::vector<Splitter> splitters;
  for (std::size_t i = 0; i < n; ++i) splitters.push_back(fresh(i == 0 ? expected_rows : 0));
  std::vector<Coder>& coders = splitters.front().coders;

  for (const char *at = text.data(), *const end = at + text.size(); at != end;) {
    std::vector<const char*> cuts{at}, reached(n);
    for (std::size_t i = 0; i < n; ++i) cuts.push_back(end_of_piece(cuts[i], end));
    parallel_for(n, quiet, [&](std::size_t i) {
      reached[i] = splitters[i].split(cuts[i], cuts[i + 1], end);
    });
    // A cut may fall at a line end between quotes. What follows it waits for the next round.
    std::size_t n_sound = 1;
    while (n_sound < n && reached[n_sound - 1] == cuts[n_sound]) ++n_sound;
    if (!(at = reached[n_sound - 1])) return std::nullopt;
    for (std::size_t i = n_sound; i < n; ++i) splitters[i] = fresh(0);
    parallel_for(kept.size(), quiet, [&](std::size_t k) {
      for (std::size_t i = 1; i < n_sound; ++i) coders[k].take_rows_of(splitters[i].coders[k]);
    });
    workers.monitor(static_cast<double>(at - text.data()) / static_cast<double>(text.size()));
  }
  std::vector<CodedColumn> columns;
  for (Coder& coder : coders) columns.push_back(std::move(coder.column));
  return columns;
}

}  // namespace stormtail
