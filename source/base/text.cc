#include "base/text.h"

#include "base/unicode.h"

#include <boost/algorithm/string/replace.hpp>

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
    bool continues_character(const char c)
    {
      return (static_cast<unsigned char>(c) & 0xC0) == 0x80;
    }

    std::size_t count_characters(const std::string_view text)
    {
      return text.size() - std::count_if(text.begin(), text.end(), continues_character);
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

  std::vector<Located> Located::split(const char separator) const
  {
    std::vector<Located> parts;
    std::size_t first = 0;
    int depth = 0;
    bool quoted = false;
    for (std::size_t i = 0; i < text.size(); ++i)
    {
      quoted ^= text[i] == '"';
      if (!quoted)
        depth += (text[i] == '(') - (text[i] == ')');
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

  std::string read_file(const std::string &path, const std::string &kind,
                        const std::size_t max_size)
  {
    const std::string name = printable(path, 400);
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

  std::string decode(const std::string_view bytes)
  {
    const std::string_view start = bytes.substr(0, 2);
    const bool big_endian = start == "\xFE\xFF" || (start.size() == 2 && start[0] == 0);
    const bool little_endian = start == "\xFF\xFE" || (start.size() == 2 && start[1] == 0);
    std::string text =
      big_endian || little_endian ? from_utf16(bytes, big_endian) : std::string(bytes);
    for (unsigned n = 0; n < 2 && text.rfind("\xEF\xBB\xBF", 0) == 0;
         ++n) // some tools add a second
      text.erase(0, 3);
    if (!text.empty() && text.back() == '\x1A') // the end-of-file mark of DOS
      text.pop_back();

    std::size_t length = 0;
    for (std::size_t i = 0; i < text.size(); ++i)
      if (text[i] != '\r')
        text[length++] = text[i];
      else if (text[i + 1] != '\n')
        text[length++] = '\n';
    text.resize(length);
    return text;
  }

  std::string as_utf8(const std::string &line)
  {
    if (is_utf8(line))
      return line;
    std::string text;
    for (const unsigned char c : line)
      append_character(text, c == 0x96 ? U'\u2013' : char32_t(c));
    return text;
  }

  std::string plain(std::string text)
  {
    for (const char *const minus : {"\u2212", "\u2013", "\u2010", "\u2011"})
      boost::replace_all(text, minus, "-");
    for (const char *const blank : {"\u00A0", "\u2009", "\u202F"})
      boost::replace_all(text, blank, " ");
    for (const char *const quote : {"\u201C", "\u201D"})
      boost::replace_all(text, quote, "\"");
    return text;
  }

  std::string_view trim(std::string_view text)
  {
    const char *const blanks = " \t\r\n\f\v";
    text.remove_prefix(std::min(text.find_first_not_of(blanks), text.size()));
    return text.substr(0, text.find_last_not_of(blanks) + 1);
  }

  std::string folded(const std::string_view text)
  {
    std::string result;
    for (const char c : trim(text))
      if (c != ' ' && c != '\t')
        result += c >= 'A' && c <= 'Z' ? char(c - 'A' + 'a') : c;
      else if (result.back() != ' ')
        result += ' ';
    return result;
  }

  std::string printable(std::string_view text, const std::size_t max_length)
  {
    std::string result;
    for (std::size_t length = 0; !text.empty() && length < max_length; ++length)
    {
      const char32_t code = take_character(text).value_or('?');
      const bool is_control = code < 0x20 || (code >= 0x7F && code < 0xA0);
      append_character(result, code == '\t' ? ' ' : is_control ? '?' : code);
    }
    return text.empty() ? result : result + "...";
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
    std::string result;
    for (std::size_t i = 0; i < words.size(); ++i)
      result += i > 0 ? separator + words[i] : words[i];
    return result;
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
