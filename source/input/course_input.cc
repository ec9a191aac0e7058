#include "input/course_input.h"

#include "input/model_input.h"
#include "input/request_input.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// The place of a word between blanks.
    std::size_t find_word(const Located &item, const std::string &word)
    {
      const std::string_view text = item.text;
      for (std::size_t i = 0; i < text.size(); ++i)
        if (const std::size_t start = i + sign_length(text.substr(i), ' ');
            start > i && folded(text.substr(start, word.size())) == word &&
            sign_length(text.substr(std::min(start + word.size(), text.size())), ' ') > 0)
          return start;
      return std::string::npos;
    }

    /// Appends one value, or those of "0 to 4 by 1". A range ends at its end, whatever its step.
    void read_range(const Located &item, Formulas &formulas, Doubles &values)
    {
      const std::size_t to = find_word(item, "to"), by = find_word(item, "by");
      if (to == std::string::npos)
        return values.push_back(formulas.number(item));
      if (by == std::string::npos || by < to)
        item.fail("a range needs its step. Write one like 0 to 4 by 1.");
      const double first = formulas.number(item.part(0, to)),
                   last = formulas.number(item.part(to + 2, by - to - 2)),
                   step = std::abs(formulas.number(item.part(by + 2)));
      const double n_steps = std::ceil(std::abs(last - first) / step - 1e-9);
      if (!(n_steps + double(values.size()) < Course::max_values))
        item.part(by + 2).fail(concat("this makes more than the limit of ", Course::max_values,
                                      " values. Take a larger step."));

      // Without the round-off of the sum, the third value of "0.1 to 1 by 0.1" is 0.3.
      const double unit =
        std::pow(10, 14 - std::ceil(std::log10(std::abs(first) + std::abs(last))));
      for (unsigned i = 0; i < n_steps; ++i)
      {
        const double value = first + i * std::copysign(step, last - first);
        const double rounded = std::round(value * unit) / unit + 0.;
        values.push_back(
          std::abs(rounded - value) < 1e-15 * (std::abs(first) + std::abs(last)) ? rounded : value);
      }
      values.push_back(last);
    }

    void read_values(const Located &list, Formulas &formulas, Course &course)
    {
      for (const Located &item : list.split(','))
      {
        // "0,5" is 0.5 to many, and two values to others.
        if (const std::size_t i = item.offset - list.offset;
            i > 1 && !item.text.empty() && is_digit(list.text[i - 2]) && is_digit(item.text[0]) &&
            list.text[i - 1] == ',' && list.text.find_first_of(" \t") != std::string::npos)
          item.fail("these digits follow what looks like a decimal comma. Write a decimal point, "
                    "or a blank after the comma.");
        if (!item.text.empty())
          read_range(item, formulas, course.values);
      }
      try
      {
        course.check();
      }
      catch (const InputError &error)
      {
        list.fail(error.what());
      }
    }

    /// All that a statement is made from.
    struct Sources
    {
      Statement at(const Moment &moment, const bool reports, Formulas *const used = nullptr) const
      {
        Formulas own = formulas;
        own.move_to(moment);
        Statement statement = read_statement(parameters, mesh, own, frame, reports);
        if (used)
          *used = std::move(own);
        return statement;
      }

      Parameters parameters;
      CoarseMesh mesh;
      Formulas formulas;
      Model frame;
    };
  } // namespace

  void declare_step_parameter(const Parameters &parameters, Formulas &formulas)
  {
    const Located &name = parameters[Key::parameter];
    for (const Key key : {Key::values, Key::capacity, Key::initial_value})
      if (name.text.empty() && parameters[key].text != declarations()[unsigned(key)].default_value)
        parameters[key].fail("steps need a Parameter. Add set Parameter = t to this section.");
    if (name.text.empty())
      return;
    if (!is_name(name.text) || is_column(name.text))
      name.fail(
        "the parameter needs one name of ASCII letters, digits and '_', such as t, and none "
        "that the results have for a column.");
    if (parameters[Key::values].text.empty())
      name.fail("this parameter has no values. Add set Values = 0 to 4 by 1 to this section.");
    formulas.declare_step_parameter(name);
  }

  Statement read_statement(const Parameters &parameters, const CoarseMesh &mesh, Formulas &formulas,
                           Model frame, const bool reports)
  {
    Statement statement{std::move(frame)};
    read_model(parameters, mesh, formulas, statement.model, statement.exact);
    if (reports)
      statement.requests = read_requests(parameters, mesh, statement.model, formulas);
    return statement;
  }

  std::optional<Course> read_course(const Parameters &parameters, const CoarseMesh &mesh,
                                    Formulas &formulas, const Model &frame)
  {
    if (parameters[Key::parameter].text.empty())
      return std::nullopt;
    Course course{parameters[Key::parameter].text, {}, !parameters[Key::capacity].text.empty()};
    read_values(parameters[Key::values], formulas, course);
    const auto sources =
      std::make_shared<const Sources>(Sources{parameters, mesh, formulas, frame});
    course.at =
      [sources](const Moment &moment, const std::shared_ptr<const Snapshot> &, const bool reports)
    { return std::make_shared<const Statement>(sources->at(moment, reports)); };

    // The end of the way shows most mistakes that the start does not, such as too short a table.
    const std::size_t n = course.values.size();
    Formulas last = formulas;
    sources->at({course.values[n - 1], n > 1 ? course.values[n - 2] : 0}, true, &last);
    course.varies = last.dependence.on_parameter;
    course.looks_back = last.dependence.on_previous || last.reports_previous;
    course.is_proportional =
      last.dependence.is_proportional && !course.is_time && !course.looks_back;
    if (course.is_time)
      course.signals = last.signals(course.values[n - 1]);
    formulas.move_to({course.values[0], 0});
    return course;
  }
} // namespace hpmin::internal
