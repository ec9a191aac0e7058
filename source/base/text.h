#pragma once

// Users' text: reading it, comparing it leniently, and pointing into it.

#include <hpmin/exceptions.h>

#include <cstddef>
#include <filesystem>
#include <optional>
#include <sstream>
#include <string>
#include <string_view>
#include <vector>

namespace hpmin::internal
{
  /// Streams all arguments into one string, whatever locale the host program has chosen.
  template <typename... T>
  std::string concat(const T &...parts)
  {
    std::ostringstream stream;
    stream.imbue(std::locale::classic());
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

    /// The parts between the separators that stand outside pairs of brackets and double quotes.
    std::vector<Located> split(char separator, std::string_view brackets = "()") const;

    /// Throws an InputError that quotes the line and points at a position of the text.
    [[noreturn]] void fail(const std::string &message, std::size_t position = 0) const;
  };

  /// Throws an InputError that points at a place in the problem file, if there is one.
  [[noreturn]] void fail_at(const std::optional<Located> &place, const std::string &message);

  /// The whole file. `kind` is what messages call it, such as "mesh file".
  std::string read_file(const std::string &path, const std::string &kind, std::size_t max_size);

  /// The length of the sign ' ', '-' or '"' that the text starts with, or 0. What word processors
  /// make of that sign counts too.
  std::size_t sign_length(std::string_view text, char sign);

  /// With those signs in their plain forms. It serves to compare, as names must stay as they are.
  std::string plain(std::string text);

  std::string_view trim(std::string_view text);

  /// Without the double quotes around it, if it has them.
  std::string unquoted(std::string_view text);

  /// Plain lower case with single blanks between the words: the form in which names are compared.
  std::string folded(std::string_view text);

  /// The pieces between any of the separators, empty ones too.
  std::vector<std::string> split(std::string_view text, const char *separators);

  /// The text with control characters and broken UTF-8 replaced, cut to a readable length.
  std::string printable(std::string_view text, std::size_t max_length = 80);

  inline std::string printable_path(const std::filesystem::path &path)
  {
    return printable(path.string(), 400);
  }

  inline bool is_digit(const char c)
  {
    return c >= '0' && c <= '9';
  }

  /// The whole text as a finite number.
  std::optional<double> to_number(std::string_view text);

  /// The shortest text that reads back as the same number.
  std::string to_text(double number);

  std::string join(const std::vector<std::string> &words, const std::string &separator = ", ");

  /// "Did you mean 'x'?" if one of the choices is near the word, and otherwise the list of them.
  std::string suggest(std::string_view word, const std::vector<std::string> &choices);
} // namespace hpmin::internal
