#include "base/text.h"

#include <boost/algorithm/string/classification.hpp>
#include <boost/algorithm/string/join.hpp>
#include <boost/algorithm/string/replace.hpp>
#include <boost/algorithm/string/split.hpp>
#include <unicode/uchar.h>
#include <unicode/utf8.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <numeric>

namespace hpmin::internal
{
  namespace
  {
    struct Typographic
    {
      std::string_view text;
      char sign;
    };

    constexpr std::array<Typographic, 9> typographic_signs = {{{"\u2212", '-'},
                                                               {"\u2013", '-'},
                                                               {"\u2010", '-'},
                                                               {"\u2011", '-'},
                                                               {"\u00A0", ' '},
                                                               {"\u2009", ' '},
                                                               {"\u202F", ' '},
                                                               {"\u201C", '"'},
                                                               {"\u201D", '"'}}};

    bool is_ascii(const char c)
    {
      return U8_IS_SINGLE(c);
    }

    std::size_t count_characters(const std::string_view text)
    {
      return std::count_if(text.begin(), text.end(), [](const char c) { return !U8_IS_TRAIL(c); });
    }

    /// The same as sign_length(), at the end of the text.
    std::size_t last_sign_length(const std::string_view text, const char sign)
    {
      for (std::size_t n = 1; n <= std::min<std::size_t>(3, text.size()); ++n)
        if (sign_length(text.substr(text.size() - n), sign) == n)
          return n;
      return 0;
    }

    /// The Levenshtein distance.
    std::size_t distance(const std::string &a, const std::string &b)
    {
      std::vector<std::size_t> row(b.size() + 1);
      std::iota(row.begin(), row.end(), 0);
      for (const char letter : a)
      {
        std::size_t diagonal = row[0]++;
        for (std::size_t j = 0; j < b.size(); ++j)
        {
          const std::size_t replaced = diagonal + (letter != b[j]);
          diagonal = row[j + 1];
          row[j + 1] = std::min({replaced, row[j] + 1, diagonal + 1});
        }
      }
      return row.back();
    }
  } // namespace

  Located Located::part(const std::size_t first, const std::size_t length) const
  {
    const std::string_view piece = trim(std::string_view(text).substr(first, length));
    return {std::string(piece), origin, line, offset + (piece.data() - text.data())};
  }

  std::vector<Located> Located::split(const char separator, const std::string_view brackets) const
  {
    std::vector<Located> parts;
    std::size_t first = 0;
    int depth = 0;
    bool quoted = false;
    for (std::size_t i = 0; i < text.size(); ++i)
    {
      quoted ^= sign_length(std::string_view(text).substr(i), '"') > 0;
      if (const std::size_t k = brackets.find(text[i]); k < brackets.size() && !quoted)
        depth += k % 2 == 0 ? 1 : -1;
      if (text[i] == separator && depth <= 0 && !quoted)
      {
        if (parts.size() == 1000)
          fail("this list has more than 1,000 entries. Shorten it.", i);
        parts.push_back(part(first, i - first));
        first = i + 1;
      }
    }
    parts.push_back(part(first));
    return parts;
  }

  void Located::fail(const std::string &message, const std::size_t position) const
  {
    const std::string_view whole = line;
    const std::size_t at = std::min(offset + position, whole.size());
    const std::size_t first = at > 70 ? at - 50 : 0;
    const std::size_t indent = count_characters(printable(whole.substr(first, at - first)));
    throw InputError(concat(origin, ':', count_characters(whole.substr(0, at)) + 1, ": ", message,
                            "\n    ", printable(whole.substr(first), 110), "\n    ",
                            std::string(indent, ' '), '^'));
  }

  void fail_at(const std::optional<Located> &place, const std::string &message)
  {
    if (place)
      place->fail(message);
    throw InputError(message);
  }

  std::string read_file(const std::string &path, const std::string &kind,
                        const std::size_t max_size)
  {
    const std::string name = printable_path(path);
    std::error_code error;
    if (std::filesystem::is_directory(path, error))
      throw InputError(concat(name, ": this is a folder. Name a ", kind, '.'));
    std::ifstream file(path, std::ios::binary);
    if (!file)
      throw InputError(
        concat(name, ": cannot open the ", kind, " (", std::strerror(errno), "). Check the path."));

    // Pipes have no size, so the limit is checked while reading too.
    const std::uintmax_t size = std::filesystem::file_size(path, error);
    bool too_large = !error && size > max_size;
    std::string bytes;
    std::array<char, 65536> block{};
    while (!too_large && file.read(block.data(), block.size()).gcount() > 0)
    {
      bytes.append(block.data(), file.gcount());
      too_large = bytes.size() > max_size;
    }
    if (too_large)
      throw InputError(concat(name, ": the file is larger than the limit of ", max_size >> 20,
                              " MiB for a ", kind, ". Check that it is the right file."));
    return bytes;
  }

  std::size_t sign_length(const std::string_view text, const char sign)
  {
    if (text.empty() || is_ascii(text[0]))
      return !text.empty() && (text[0] == sign || (sign == ' ' && u_isspace(text[0])));
    for (const Typographic &form : typographic_signs)
      if (form.sign == sign && text.substr(0, form.text.size()) == form.text)
        return form.text.size();
    return 0;
  }

  std::string plain(std::string text)
  {
    if (!std::all_of(text.begin(), text.end(), is_ascii))
      for (const Typographic &form : typographic_signs)
        boost::replace_all(text, form.text, std::string(1, form.sign));
    return text;
  }

  std::string_view trim(std::string_view text)
  {
    while (const std::size_t n = sign_length(text, ' '))
      text.remove_prefix(n);
    while (const std::size_t n = last_sign_length(text, ' '))
      text.remove_suffix(n);
    return text;
  }

  std::string unquoted(const std::string_view text)
  {
    const std::size_t first = sign_length(text, '"'), last = last_sign_length(text, '"');
    const bool is_quoted = first > 0 && last > 0 && first + last <= text.size();
    return std::string(is_quoted ? text.substr(first, text.size() - first - last) : text);
  }

  std::string folded(const std::string_view text)
  {
    std::string result;
    for (const char c : plain(std::string(trim(text))))
      if (c != ' ' && c != '\t')
        result += c >= 'A' && c <= 'Z' ? char(c - 'A' + 'a') : c;
      else if (result.back() != ' ')
        result += ' ';
    return result;
  }

  std::vector<std::string> split(const std::string_view text, const char *separators)
  {
    std::vector<std::string> pieces;
    return boost::split(pieces, text, boost::is_any_of(separators));
  }

  std::string printable(const std::string_view text, const std::size_t max_length)
  {
    std::string result;
    std::size_t end = 0;
    for (std::size_t length = 0; end < text.size() && length < max_length; ++length)
    {
      const std::size_t first = end;
      UChar32 code = 0;
      U8_NEXT(text, end, text.size(), code);
      result += code == '\t'                       ? " "
                : code < 0 || u_isISOControl(code) ? "?"
                                                   : text.substr(first, end - first);
    }
    return end == text.size() ? result : result + "...";
  }

  std::optional<double> to_number(std::string_view text)
  {
    if (!text.empty() && text[0] == '+')
      text.remove_prefix(1);
    double value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc() || end != text.data() + text.size() || !std::isfinite(value))
      return std::nullopt;
    return value;
  }

  std::string to_text(const double number)
  {
    std::array<char, 32> digits{};
    return {digits.data(), std::to_chars(digits.begin(), digits.end(), number).ptr};
  }

  std::string join(const std::vector<std::string> &words, const std::string &separator)
  {
    return boost::join(words, separator);
  }

  std::string suggest(const std::string_view word, const std::vector<std::string> &choices)
  {
    const std::string typed = folded(word.substr(0, 100));
    const std::string *nearest = nullptr;
    std::size_t smallest = std::min(typed.size(), 2 + (typed.size() + 1) / 3);
    for (const std::string &choice : choices)
      if (const std::size_t d = distance(typed, folded(choice)); d < smallest || d == 0)
      {
        smallest = d;
        nearest = &choice;
      }
    return nearest ? "Did you mean '" + *nearest + "'?" : "Use one of: " + join(choices) + ".";
  }
} // namespace hpmin::internal
