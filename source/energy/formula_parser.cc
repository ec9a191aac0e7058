#include "energy/formula_parser.h"

#include <cctype>

namespace hpmin::internal
{
  namespace
  {
    using Op = Operation;

    const std::map<std::string, Op> functions = {
      {"sin", Op::sin},   {"cos", Op::cos},    {"tan", Op::tan},   {"asin", Op::asin},
      {"acos", Op::acos}, {"atan", Op::atan},  {"sinh", Op::sinh}, {"cosh", Op::cosh},
      {"tanh", Op::tanh}, {"exp", Op::exp},    {"log", Op::log},   {"sqrt", Op::sqrt},
      {"abs", Op::abs},   {"min", Op::min},    {"max", Op::max},   {"pow", Op::power},
      {"if", Op::select}, {"atan2", Op::atan2}};

    struct Infix
    {
      std::string_view symbol;
      Op operation;
      unsigned precedence;
      bool swapped = false;
    };

    constexpr unsigned power_precedence = 7;

    /// A symbol stands before those that begin it.
    constexpr std::array<Infix, 16> infixes = {{{"||", Op::logical_or, 1},
                                                {"&&", Op::logical_and, 2},
                                                {"==", Op::equal, 3},
                                                {"!=", Op::not_equal, 3},
                                                {"<=", Op::less_equal, 4},
                                                {">=", Op::less_equal, 4, true},
                                                {"<", Op::less, 4},
                                                {">", Op::less, 4, true},
                                                {"+", Op::add, 5},
                                                {"-", Op::subtract, 5},
                                                {"**", Op::power, power_precedence},
                                                {"^", Op::power, power_precedence},
                                                {"*", Op::multiply, 6},
                                                {"\u00D7", Op::multiply, 6},
                                                {"\u00B7", Op::multiply, 6},
                                                {"/", Op::divide, 6}}};

    bool is_letter(const char c)
    {
      return std::isalpha(static_cast<unsigned char>(c)) || c == '_';
    }

    /// Precedence climbing.
    class Parser
    {
    public:
      Parser(const Located &formula, const Vocabulary &vocabulary, ExpressionGraph &graph)
        : formula(formula), text(formula.text), vocabulary(vocabulary), graph(graph)
      {
      }

      Expression whole()
      {
        if (text.size() > max_formula_length)
          formula.fail(concat("this formula is longer than the limit of ", max_formula_length,
                              " characters. Shorten it, or state the energy in C++."));
        const Expression result = expression(0);
        if (at < text.size())
          unexpected();
        return result;
      }

    private:
      std::size_t sign_at(const std::size_t i, const char sign) const
      {
        return sign_length(std::string_view(text).substr(i), sign);
      }

      void skip_blanks()
      {
        while (const std::size_t n = sign_at(at, ' '))
          at += n;
      }

      bool accept(const std::string_view symbol)
      {
        skip_blanks();
        const std::size_t n = symbol == "-"                                  ? sign_at(at, '-')
                              : text.compare(at, symbol.size(), symbol) == 0 ? symbol.size()
                                                                             : 0;
        at += n;
        return n > 0;
      }

      bool is_decimal_comma(const std::size_t i) const
      {
        return text[i] == ',' && i > 0 && is_digit(text[i - 1]) && is_digit(text[i + 1]);
      }

      [[noreturn]] void unexpected() const
      {
        const char c = text[at];
        if (is_decimal_comma(at))
          formula.fail("this looks like a decimal comma. Write a decimal point, as in 0.5.", at);
        if (is_letter(c) || is_digit(c) || c == '(' || c == '.')
          formula.fail("an operator is missing here. Write products with '*', as in 2*x.", at);
        if (c == ')')
          formula.fail("this ')' has no '(' before it. Remove it, or add the '('.", at);
        formula.fail(concat('\'', printable(text.substr(at), 1).substr(0, c & 0x80 ? 3 : 1),
                            "' cannot stand here. The operators are + - * / ^ < <= > >= == != && "
                            "||."),
                     at);
      }

      Expression expression(const unsigned precedence)
      {
        if (++depth > max_formula_nesting)
          formula.fail(concat("this formula is nested more than ", max_formula_nesting,
                              " deep. Remove parentheses, or state the energy in C++."),
                       at);
        Expression left = operand();
        unsigned previous = 0;
        while (const Infix *const infix = next_infix(precedence))
        {
          if (infix->precedence == 4 && previous == 4)
            formula.fail("comparisons cannot be chained. Write a < x && x < b.", at - 1);
          previous = infix->precedence;
          const Expression right = expression(previous + (previous != power_precedence));
          left = infix->swapped ? graph.make(infix->operation, right, left)
                                : graph.make(infix->operation, left, right);
        }
        --depth;
        return left;
      }

      const Infix *next_infix(const unsigned precedence)
      {
        skip_blanks();
        const std::size_t start = at;
        for (const Infix &infix : infixes)
          if (accept(infix.symbol))
          {
            if (infix.precedence >= precedence)
              return &infix;
            at = start;
            break;
          }
        return nullptr;
      }

      Expression operand()
      {
        if (accept("-"))
          return graph.make(Op::negate, expression(power_precedence));
        if (accept("+"))
          return expression(power_precedence);
        if (const std::size_t opening = at; accept("("))
        {
          const Expression inner = expression(0);
          close(opening);
          return inner;
        }
        if (is_digit(text[at]) || text[at] == '.')
          return number();
        if (!is_letter(text[at]))
          formula.fail("a number, a name or '(' is missing here.", at);
        return name();
      }

      void close(const std::size_t opening)
      {
        if (accept(")"))
          return;
        if (at == text.size())
          formula.fail("this '(' is never closed. Add a ')'.", opening);
        unexpected();
      }

      Expression number()
      {
        const std::size_t first = at;
        while (is_digit(text[at]) || text[at] == '.')
          ++at;
        if (text[at] == 'e' || text[at] == 'E')
          for (std::size_t i = at + 1 + (text[at + 1] == '+') + sign_at(at + 1, '-');
               is_digit(text[i]); ++i)
            at = i + 1;
        const auto value = to_number(plain(text.substr(first, at - first)));
        if (!value)
          formula.fail("this is not a number of double precision. Write one like 2.5e-3.", first);
        return graph.constant(*value);
      }

      Expression name()
      {
        const std::size_t first = at;
        while (is_letter(text[at]) || is_digit(text[at]))
          ++at;
        const std::string word = text.substr(first, at - first);
        skip_blanks();
        if (word == "jump" && text[at] == '(' && vocabulary.lookups.count(word) == 0)
        {
          if (!vocabulary.has_jump)
            formula.fail(concat("'jump' cannot be used here: ", where_jumps_serve), first);
          return graph.make(Op::jump, arguments(word, 1, first)[0]);
        }
        if (const auto known = vocabulary.names.find(word);
            known != vocabulary.names.end() &&
            !(text[at] == '(' && vocabulary.forms.count(word) > 0))
          return known->second;
        if (const auto function = functions.find(word); function != functions.end())
        {
          const auto [a, b, c] = arguments(word, n_arguments(function->second), first);
          return graph.make(function->second, a, b, c);
        }
        if (const auto lookup = vocabulary.lookups.find(word); lookup != vocabulary.lookups.end())
          return graph.look_up(lookup->second, arguments(word, 1, first)[0]);
        if (const auto form = vocabulary.forms.find(word); form != vocabulary.forms.end())
          return form->second(enclosed(word, first));
        if (const auto barred = vocabulary.barred.find(word); barred != vocabulary.barred.end())
          formula.fail(concat('\'', word, "' cannot be used here: ", barred->second), first);

        std::vector<std::string> choices;
        const bool is_call = accept("(");
        const auto offer = [&](const auto &entries)
        {
          for (const auto &entry : entries)
            choices.push_back(entry.first);
        };
        if (is_call)
        {
          offer(functions);
          offer(vocabulary.lookups);
          offer(vocabulary.forms);
        }
        else
          offer(vocabulary.names);
        formula.fail(concat("unknown ", is_call ? "function '" : "name '", printable(word), "'. ",
                            suggest(word, choices)),
                     first);
      }

      /// Passes the '(' after a function's name, and returns its place.
      std::size_t open(const std::string &word, const std::size_t first)
      {
        if (!accept("("))
          formula.fail(concat('\'', word, "' is a function. Write ", word, "(...)."), first);
        return at - 1;
      }

      Located enclosed(const std::string &word, const std::size_t first)
      {
        const std::size_t opening = open(word, first);
        bool is_quoted = false;
        for (int level = 0; at < text.size() && (is_quoted || level > 0 || text[at] != ')'); ++at)
          if (sign_at(at, '"') > 0)
            is_quoted = !is_quoted;
          else if (!is_quoted)
            level += (text[at] == '(') - (text[at] == ')');
        close(opening);
        return formula.part(opening + 1, at - opening - 2);
      }

      std::array<Expression, 3> arguments(const std::string &word, const unsigned n,
                                          const std::size_t first)
      {
        const std::size_t opening = open(word, first);
        std::array<Expression, 3> result{};
        for (unsigned k = 0; k < n; ++k)
        {
          result[k] = expression(0);
          const bool too_many = k + 1 == n && text[at] == ',' && !is_decimal_comma(at);
          if (too_many || (k + 1 < n && text[at] == ')'))
            formula.fail(concat('\'', word, "' takes ", n, n == 1 ? " argument." : " arguments."),
                         at);
          if (k + 1 == n || !accept(","))
            close(opening);
        }
        return result;
      }

      const Located &formula;
      const std::string &text; ///< read at text.size(), it gives '\0'
      const Vocabulary &vocabulary;
      ExpressionGraph &graph;
      std::size_t at = 0;
      unsigned depth = 0;
    };
  } // namespace

  bool is_function_name(const std::string &name)
  {
    return functions.count(name) > 0;
  }

  Expression parse_formula(const Located &formula, const Vocabulary &vocabulary,
                           ExpressionGraph &graph)
  {
    return at_place(formula, [&] { return Parser(formula, vocabulary, graph).whole(); });
  }
} // namespace hpmin::internal
