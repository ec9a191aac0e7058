#include "mesh_files/abaqus_deck.h"

#include "base/text.h"

namespace hpmin::internal
{
  namespace
  {
    bool skip_comments(Scanner &in)
    {
      while (in.peek_word().substr(0, 2) == "**")
        in.whole_line();
      return !in.at_end();
    }

    std::vector<std::string_view> entries_in(const std::string_view line)
    {
      std::vector<std::string_view> entries;
      bool is_quoted = false;
      for (std::size_t first = 0, i = 0; i <= line.size(); ++i)
        if (i < line.size() && line[i] == '"')
          is_quoted = !is_quoted;
        else if (i == line.size() || (line[i] == ',' && !is_quoted))
        {
          entries.push_back(trim(line.substr(first, i - first)));
          first = i + 1;
        }
      while (entries.size() > 1 && entries.back().empty())
        entries.pop_back();
      return entries;
    }

    std::string squeezed(const std::string_view word)
    {
      std::string result = folded(word.substr(0, 100));
      result.erase(std::remove(result.begin(), result.end(), ' '), result.end());
      return result;
    }

    void add_options(const std::vector<std::string_view> &entries, KeywordBlock &block)
    {
      for (const std::string_view entry : entries)
      {
        const std::size_t equals = std::min(entry.find('='), entry.size());
        block.options[squeezed(entry.substr(0, equals))] =
          unquoted(trim(entry.substr(std::min(equals + 1, entry.size()))));
      }
    }
  } // namespace

  std::string KeywordBlock::operator[](const std::string &name) const
  {
    return has(name) ? options.at(name) : "";
  }

  std::string KeywordBlock::required(const std::string &name) const
  {
    if ((*this)[name].empty())
      fail(concat("this keyword needs the option ", name, "=. Add it, or export the file again."));
    return (*this)[name];
  }

  std::vector<KeywordBlock> read_deck(const std::string_view text, const std::string &origin)
  {
    std::vector<KeywordBlock> blocks;
    for (Scanner in(text, origin); skip_comments(in);)
      if (std::string_view line = in.whole_line(); line.substr(0, 1) == "*")
      {
        std::vector<std::string_view> entries = entries_in(line.substr(1));
        KeywordBlock &block = blocks.emplace_back(KeywordBlock{squeezed(entries[0]), {}, in});
        add_options({entries.begin() + 1, entries.end()}, block);

        // A comma at the end continues the line, unless it is only a stray one before the data.
        while (line.back() == ',' && skip_comments(in) && in.peek_word()[0] != '*')
        {
          line = in.whole_line();
          if (line.find('=') > line.size() && squeezed(line) != "generate")
            break;
          add_options(entries_in(line), block);
          block.data = in;
        }
      }
    return blocks;
  }

  std::vector<std::string_view> next_entries(Scanner &in)
  {
    if (!skip_comments(in) || in.peek_word()[0] == '*')
      return {};
    return entries_in(in.whole_line());
  }
} // namespace hpmin::internal
