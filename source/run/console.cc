#include "run/console.h"

#include "base/text.h"
#include "output/measurement_text.h"
#include "run/forecast.h"

#include <boost/format.hpp>

namespace hpmin::internal
{
  void Console::print(const std::string &line) const
  {
    const auto lock = supervisor.clear_terminal();
    out << line << std::endl;
  }

  void Console::notice(const std::string &sentence)
  {
    if (std::count(told.begin(), told.end(), sentence + '.') > 0)
      return;
    const auto lock = supervisor.clear_terminal();
    notice_log << "Notice: " + told.emplace_back(sentence + '.') << std::endl;
  }

  void Console::describe_mesh(const CoarseMesh &mesh)
  {
    print(concat("Mesh: ", mesh.cells.size(), ' ', plural_name(mesh.shape)));
    for (const auto &[title, parts] : {std::pair("Materials", &mesh.materials),
                                       {"Boundary parts", &mesh.boundaries},
                                       {"Groups of points or edges", &mesh.point_groups}})
      if (!parts->empty())
        print(concat(title, ": ", labels(*parts)));
    for (const std::string &sentence : mesh.notices)
      notice(sentence);
  }

  void Console::describe_cycle(const std::string &heading, const Cycle &cycle,
                               const std::optional<Errors> &errors,
                               const std::vector<Goal> &goals) const
  {
    std::string of_goals;
    for (const Goal &goal : goals)
    {
      const Measurement &found = cycle.quantities.at(goal.name);
      of_goals += concat("  ", goal.name, ' ', describe(Measurement{found.value, found.estimate}));
    }
    const auto format = [](const char *text)
    { return boost::format(text, std::locale::classic()); };
    print(concat(heading,
                 format(" %8u cells %9u dofs  degree %2u  energy %+.12e  estimate %.2e") %
                   cycle.n_cells % cycle.n_dofs % cycle.max_degree % cycle.energy % cycle.estimate,
                 errors ? str(format("  error %.2e") % errors->relative) : "",
                 format("  %.2f s") % cycle.seconds, of_goals));
  }

  void Console::look_ahead(const std::vector<Cycle> &history, const unsigned dim,
                           const double tolerance)
  {
    if (history.back().seconds < next_forecast)
      return;
    if (const auto rest = forecast(history, dim, tolerance); rest && rest->seconds_left > 10)
    {
      say("At this rate the tolerance needs " + rest->text());
      next_forecast = 2 * history.back().seconds;
    }
  }
} // namespace hpmin::internal
