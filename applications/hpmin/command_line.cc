#include "command_line.h"

#include <hpmin/exceptions.h>

#include <getopt.h>

#include <algorithm>
#include <iomanip>
#include <sstream>

namespace hpmin::program
{
  namespace
  {
    struct Option
    {
      const char *name;
      const char *value; ///< empty for a switch
      const char *meaning;
    };

    const std::vector<Option> options = {
      {"set", "\"Section/Key=value\"", "override a setting; may be repeated"},
      {"output", "DIR", "the folder for the results; default: output/PROBLEM"},
      {"threads", "N", "for each rank; default: its share of the cores"},
      {"resume", "", "go on from the checkpoint in the output folder"},
      {"quiet", "", "print only notices and what went wrong"},
      {"print-parameters", "", "print a problem file with all keys and their defaults"},
      {"print-reference", "", "print the reference of the keys in Markdown"},
      {"version", "", "print the version"},
      {"help", "", "print this text, as does -h"},
      {"problem", "PROBLEM.prm", "the same as naming the file alone"}};

    /// The mistake quotes the user's words, which must neither steer nor flood the terminal.
    [[noreturn]] void refuse(std::string mistake)
    {
      std::replace_if(
        mistake.begin(), mistake.end(), [](const unsigned char c) { return c < ' ' || c > '~'; },
        '?');
      throw InputError(mistake.substr(0, 400) + ". See hpmin --help.");
    }
  } // namespace

  CommandLine::CommandLine(const int argc, char **argv)
  {
    std::vector<option> table(options.size() + 1);
    for (std::size_t i = 0; i < options.size(); ++i)
      table[i] = {options[i].name, *options[i].value ? required_argument : no_argument, nullptr, 0};

    // With "-" the words keep their order, and with ":" the messages are left to us.
    for (optind = 0;;)
    {
      const int next = std::max(optind, 1);
      int index = 0;
      const int code = getopt_long(argc, argv, "-:h", table.data(), &index);
      if (code == -1)
        break;
      const std::string word = argv[next], typed = word.substr(0, word.find('='));
      if (code == 1 || code == 'h')
        add(code == 1 ? "problem" : "help", word);
      else if (code == ':')
        refuse("the option '" + typed + "' needs a value");
      else if (code != 0 || typed != std::string("--") + options[index].name)
        refuse("unrecognised option '" + word + "'"); // a later option could share an abbreviation
      else
        add(options[index].name, optarg ? optarg : "");
    }
    for (int i = optind; i < argc; ++i) // after "--"
      add("problem", argv[i]);
  }

  void CommandLine::add(const std::string &name, const std::string &value)
  {
    if (name == "problem" && has(name))
      refuse("'" + value + "' would be a second problem file. Put a setting with blanks in quotes");
    if (name != "set" && has(name))
      refuse("the option '--" + name + "' is given twice");
    if (name == "output" && value.empty())
      refuse("the option '--output' needs a value");
    given[name].push_back(value);
  }

  std::vector<std::string> CommandLine::values(const std::string &name) const
  {
    return has(name) ? given.at(name) : std::vector<std::string>();
  }

  std::string CommandLine::help()
  {
    std::ostringstream text;
    text << "Usage: [mpirun -n N] hpmin PROBLEM.prm [options]\n\n"
            "Minimises an energy with hp-adaptive finite elements.\n\nOptions:\n";
    for (const Option &option : options)
      text << "  --" << std::left << std::setw(25) << std::string(option.name) + ' ' + option.value
           << option.meaning << '\n';
    text << "\nExit status: 0 done, 1 the solve failed, 2 wrong input, 3 stopped early.\n";
    return text.str();
  }
} // namespace hpmin::program
