#pragma once

// Users' text: reading it, comparing it leniently, and pointing into it.

#include <hpmin/exceptions.h>

#include <cstddef>
#include <optional>
#include <sstream>
#include <string>
#include <string_view>
#include <vector>

namespace hpmin::internal
{
  /// Streams all arguments into one string.
  template <typename... T>
  std::string concat(const T &...parts)
  {
    std::ostringstream stream;
    (stream << ... << parts);
    return stream.str();
  }

  /// A piece of input that knows where it stands.
  struct Located
  {
    std::string text;
    std::string origin = "formula"; ///< "file:line", or the option that gave the text
    std::string line = text;        ///< the whole line, to be quoted
    std::size_t offset = 0;         ///< of the text in the line

    /// A part of the text, without the blanks around it.
    Located part(std::size_t first, std::size_t length = std::string::npos) const;

    /// The parts between the separators that stand outside parentheses and double quotes.
    std::vector<Located> split(char separator) const;

    /// Throws an InputError that quotes the line and points at a position of the text.
    [[noreturn]] void fail(const std::string &message, std::size_t position = 0) const;
  };

  /// The whole file. `kind` is what messages call it, such as "mesh file".
  std::string read_file(const std::string &path, const std::string &kind, std::size_t max_size);

  /// Converts UTF-16 to UTF-8, drops a byte-order mark, and makes every line end a line feed.
  std::string decode(std::string_view bytes);

  /// Takes a line that is not UTF-8 as Windows-1252, as far as that matters to us.
  std::string as_utf8(const std::string &line);

  /// Replaces what word processors make of minus signs, blanks and quotes.
  std::string plain(std::string text);

  std::string_view trim(std::string_view text);

  /// Lower case with single blanks between the words: the form in which names are compared.
  std::string folded(std::string_view text);

  /// The text with control characters and broken UTF-8 replaced, cut to a readable length.
  std::string printable(std::string_view text, std::size_t max_length = 80);

  /// The whole text as a finite number.
  std::optional<double> to_number(std::string_view text);

  /// The shortest text that reads back as the same number.
  std::string to_text(double number);

  std::string join(const std::vector<std::string> &words, const std::string &separator = ", ");

  /// "Did you mean 'x'?" if one of the choices is near the word, and otherwise the list of them.
  std::string suggest(std::string_view word, const std::vector<std::string> &choices);
} // namespace hpmin::internal
