#include "input/problem_file.h"

#include "base/stopwatch.h"
#include "dealii/orientation.h"
#include "input/course_input.h"
#include "input/material_input.h"
#include "input/mesh_input.h"
#include "input/named_files.h"
#include "input/request_input.h"
#include "input/shape_input.h"
#include "input/solutions_input.h"
#include "mesh/placing.h"
#include "mesh_files/mesh_file.h"
#include "refinement/heritage.h"
#include "strategy/policy.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// A real part has singular edges, at which each further digit takes thirty times the DoFs.
    constexpr double tolerance_of_a_part = 1e-2;

    Formulas with_names(Formulas formulas, const std::vector<NamedTable> &tables,
                        const Parameters &parameters, const RawMesh *const file)
    {
      for (const NamedTable &entry : tables)
        formulas.define_table(entry.name, entry.table);
      declare_material_names(parameters, file, formulas);
      declare_step_parameter(parameters, formulas);
      formulas.define_constants(parameters.entries(Key::constants));
      return formulas;
    }

    RawMesh parse_first_mesh(ProblemInput &problem, const std::string &bytes,
                             const std::string &origin)
    {
      const Parameters &parameters = problem.parameters;
      RawMesh raw = parse_mesh(bytes, origin, wanted_arrays(parameters));
      problem.identity["the mesh file's checksum"] = concat(stable_hash(bytes));
      if (const unsigned chosen = parameters.choice(Key::dimension);
          chosen > 0 && raw.dim() > 0 && chosen != raw.dim())
        parameters[Key::dimension].fail(concat("the mesh file's cells have dimension ", raw.dim(),
                                               ". Remove this setting, or name another file."));
      return raw;
    }

    std::optional<RawMesh> read_mesh_file(ProblemInput &problem)
    {
      Parameters &parameters = problem.parameters;
      if (const std::shared_ptr<const GivenMesh> &given = problem.provenance.mesh)
      {
        RawMesh raw = parse_first_mesh(problem, given->bytes, "mesh");
        raw.names = given->names;
        parameters.replace(Key::file, "(given as arrays)");
        return raw;
      }
      if (parameters[Key::file].text.empty())
        return std::nullopt;
      const std::filesystem::path path =
        find_file(parameters[Key::file], problem.provenance.directory, "mesh file");
      parameters.replace(Key::file, std::filesystem::absolute(path));
      return parse_first_mesh(problem, read_file(path, "mesh file", max_mesh_file_size),
                              printable_path(path));
    }

    RawMesh scaled(RawMesh raw, const Located &text, Numbers &numbers)
    {
      const double factor = numbers.real(text);
      try
      {
        scale(raw, factor);
      }
      catch (const InputError &error)
      {
        text.fail(error.what());
      }
      return raw;
    }

    void make_mesh(ProblemInput &problem, const RawMesh &raw, Numbers &numbers,
                   const bool cuts_tetrahedra)
    {
      const Parameters &parameters = problem.parameters;
      const auto mesh_of = [&](const CellChoice cells)
      { return make_coarse_mesh(raw, cells, Touching(parameters.choice(Key::touching))); };
      const auto cells = CellChoice(parameters.choice(Key::cells));
      problem.mesh = mesh_of(cells);
      const bool is_periodic = !parameters[Key::periodic].text.empty();
      if (const Shape shape = problem.mesh.shape; is_periodic && is_simplex(shape))
      {
        problem.mesh =
          mesh_of(shape == Shape::triangle ? CellChoice::quadrilaterals : CellChoice::hexahedra);
        problem.mesh.notices.push_back(concat("a periodic mesh cannot have ", plural_name(shape),
                                              ", so this one has ",
                                              plural_name(problem.mesh.shape)));
      }
      else if (shape == Shape::tetrahedron && cells == CellChoice::automatic && cuts_tetrahedra)
        problem.mesh = mesh_of(CellChoice::hexahedra);
      if (problem.mesh.says_periodic && !is_periodic)
        problem.mesh.notices.emplace_back(
          "the mesh file has a section $Periodic, which joins nothing by itself. Name the pairs of "
          "parts in the key Periodic of the section Boundary");
      if (!orient_edges(problem.mesh))
        problem.mesh.notices.emplace_back(
          "the cells form a twisted ring, which p4est cannot hold, so "
          "every rank stores the whole mesh");

      const unsigned dim = dimension(problem.mesh.shape);
      problem.refinements = numbers.whole(parameters[Key::refinements], 0, 1000000);
      if (double(problem.mesh.cells.size()) * std::pow(2., dim * problem.refinements) >
          max_coarse_cells)
        parameters[Key::refinements].fail(
          concat("the first mesh would have more than the limit of ", max_coarse_cells,
                 " cells. Refine less."));
    }

    /// Those that decide on the cells.
    Settings read_methods(const Parameters &parameters)
    {
      Settings settings;
      settings.strategy = Strategy(parameters.choice(Key::strategy));
      settings.assembly = Assembly(parameters.choice(Key::assembly));
      settings.anisotropic = parameters.choice(Key::anisotropic) == 1;
      return settings;
    }

    Settings read_settings(const Parameters &parameters, Numbers &numbers, const Shape shape)
    {
      // Each setting is checked as it comes in, so that a complaint can point at it.
      Settings settings;
      const auto read = [&](const Key key, auto &setting, const auto &value)
      {
        setting = value;
        try
        {
          check_settings(settings, shape);
        }
        catch (const InputError &error)
        {
          parameters[key].fail(error.what());
        }
      };
      read(Key::strategy, settings.strategy, Strategy(parameters.choice(Key::strategy)));
      settings.safeguards = parameters.choice(Key::safeguards) == 1;
      settings.linear_solver = LinearSolver(parameters.choice(Key::linear_solver));
      read(Key::assembly, settings.assembly, Assembly(parameters.choice(Key::assembly)));
      settings.samples = numbers.whole(parameters[Key::samples], 0, 1e9);
      settings.seed = numbers.whole(parameters[Key::seed], 0, 4294967295.);
      settings.max_cycles = numbers.limit(Key::max_cycles, 0, 1e9);
      settings.max_dofs = numbers.limit(Key::max_dofs, 1, 1e15);
      settings.max_degree = numbers.limit(Key::max_degree, 1, max_cell_degree);
      if (const std::string word = folded(parameters[Key::max_seconds].text);
          word != "none" && word != "auto" && !word.empty())
        read(Key::max_seconds, settings.max_seconds, numbers.real(parameters[Key::max_seconds]));
      read(Key::theta, settings.theta, numbers.real(parameters[Key::theta]));
      if (!is_automatic(parameters[Key::tolerance]))
        read(Key::tolerance, settings.tolerance, numbers.real(parameters[Key::tolerance]));
      else if (dimension(shape) == 3 && !parameters[Key::file].text.empty())
        settings.tolerance = tolerance_of_a_part;
      if (const unsigned choice = parameters.choice(Key::anisotropic); choice < 2)
        read(Key::anisotropic, settings.anisotropic, choice == 1);
      read(Key::space, settings.space, Space(parameters.choice(Key::space)));
      read(Key::initial_degree, settings.initial_degree,
           numbers.limit(Key::initial_degree, 1, max_cell_degree).value_or(0));
      return with_initial_degree(settings, shape);
    }

    void take_solution(ProblemInput &problem, const NamedSolution &solution)
    {
      const Parameters &parameters = problem.parameters;
      check_cover(solution, problem.mesh,
                  !parameters[Key::file].text.empty() || !parameters[Key::curved].text.empty() ||
                    folded(parameters[Key::shape].text) == "ball");
      problem.identity["the checksum of the solution " + solution.name.text] =
        concat(solution.checksum);
      problem.model.files.push_back(solution.path);
      if (!solution.is_claimed)
        problem.mesh.notices.push_back(concat("the run of the solution ", solution.name.text,
                                              " has not met a tolerance. Its estimated error is ",
                                              solution.estimate));
    }

    void record_identity(ProblemInput &problem)
    {
      for (unsigned k = 0; k < declarations().size(); ++k)
      {
        constexpr std::array changeable = {
          Key::file,        Key::tolerance,     Key::max_degree, Key::max_cycles, Key::max_dofs,
          Key::max_seconds, Key::linear_solver, Key::assembly,   Key::space,      Key::tables,
          Key::fields,      Key::convex,        Key::goal,       Key::solutions,  Key::values};
        if (std::count(changeable.begin(), changeable.end(), Key(k)) > 0)
          continue;
        const Declaration &declaration = declarations()[k];
        std::string text = declaration.choices.empty()
                             ? plain(problem.parameters[Key(k)].text)
                             : declaration.choices[problem.parameters.choice(Key(k))];
        text.erase(std::remove_if(text.begin(), text.end(),
                                  [](const char c) { return c == ' ' || c == '\t'; }),
                   text.end());
        const bool has_no_effect = (Key(k) == Key::touching && text != "join") ||
                                   ((Key(k) == Key::scale || Key(k) == Key::initial_value ||
                                     Key(k) == Key::count || Key(k) == Key::mass) &&
                                    text == declaration.default_value);
        problem.identity[declaration.path()] = has_no_effect ? "" : text;
        if (Key(k) == Key::initial_degree && is_automatic(problem.parameters[Key(k)]))
          problem.identity[declaration.path()] = concat(problem.settings.initial_degree);
        if (Key(k) == Key::cells && problem.model.dim == 3)
          problem.identity[declaration.path()] = plural_name(problem.mesh.shape);
      }
    }

    void record_files(ProblemInput &problem, const std::vector<NamedTable> &tables)
    {
      std::vector<std::string> &files = problem.model.files;
      for (const std::filesystem::path &path : problem.parameters.included())
        files.push_back(std::filesystem::absolute(path));
      for (const NamedTable &entry : tables)
        files.push_back(entry.path);
      if (!problem.parameters[Key::file].text.empty())
        files.push_back(problem.parameters[Key::file].text);
      if (const Provenance &from = problem.provenance; from.is_file)
        files.push_back(std::filesystem::absolute(from.directory / from.path.filename()));
    }
  } // namespace

  ProblemInput interpret(const Parameters &parameters, const Provenance &provenance,
                         const bool cuts_tetrahedra)
  {
    const Clock::time_point start = Clock::now();
    const std::filesystem::path &directory = provenance.directory;
    ProblemInput problem;
    problem.provenance = provenance;
    problem.parameters = parameters;
    problem.identity["the mesh file's checksum"] = "none";
    const std::vector<NamedTable> tables = read_tables(problem.parameters, directory);
    for (const NamedTable &entry : tables)
    {
      problem.identity["the checksum of the table " + entry.name.text] = concat(entry.checksum);
      problem.identity["the choice of columns in the table " + entry.name.text] = entry.columns;
    }
    std::optional<RawMesh> file = read_mesh_file(problem);
    Numbers numbers(parameters, with_names({1, 1}, tables, parameters, file ? &*file : nullptr));
    RawMesh raw = file ? scaled(std::move(*file), parameters[Key::scale], numbers)
                       : read_shape(parameters, numbers);

    problem.model = {std::max(raw.dim(), 1U),
                     unsigned(numbers.whole(parameters[Key::components], 1, max_components))};
    Formulas formulas =
      with_names({problem.model.dim, problem.model.n_components}, tables, parameters, &raw);
    const std::vector<NamedSolution> solutions =
      read_solutions(problem.parameters, problem.model.dim, directory);
    for (const NamedSolution &entry : solutions)
      formulas.define_known(entry.name, entry.function, entry.function->n_components());
    formulas.define_formulas(parameters.entries(Key::definitions));
    read_parts(parameters, formulas, raw);
    make_mesh(problem, raw, numbers, cuts_tetrahedra || needs_hexahedra(read_methods(parameters)));
    problem.has_default_tolerance = is_automatic(parameters[Key::tolerance]);
    problem.settings = read_settings(problem.parameters, numbers, problem.mesh.shape);

    read_curved(parameters, formulas, problem.mesh);
    read_material_values(parameters, raw, problem.mesh, formulas);
    problem.model.add_inner_parts(inner_parts_of(problem.mesh));
    problem.model.periodic = read_periodic(parameters, problem.mesh);
    for (const NamedSolution &entry : solutions)
      take_solution(problem, entry);
    problem.course = read_course(parameters, problem.mesh, formulas, problem.model);
    static_cast<Statement &>(problem) =
      read_statement(parameters, problem.mesh, formulas, problem.model);
    if (problem.course && problem.course->is_time && problem.settings.tolerance == 0)
      parameters[Key::tolerance].fail(Course::needs_tolerance);
    try
    {
      check_methods(problem.settings, problem.model);
    }
    catch (const InputError &error)
    {
      parameters[problem.settings.strategy == Strategy::paper ? Key::strategy : Key::assembly].fail(
        error.what());
    }
    problem.settings.goals = read_goals(parameters[Key::goal], problem.requests, formulas);
    problem.jumps = formulas.jumps;
    record_identity(problem);
    record_files(problem, tables);
    problem.seconds = seconds_since(start);
    return problem;
  }

  Parameters read_parameters(const std::filesystem::path &path,
                             const std::vector<std::string> &overrides)
  {
    const std::string origin = printable_path(path);
    Parameters parameters(origin);
    parameters.parse(read_file(path, "problem file", max_problem_file_size), origin,
                     path.parent_path());
    for (const std::string &assignment : overrides)
      parameters.set(assignment);
    return parameters;
  }

  ProblemInput read_problem_file(const std::filesystem::path &path,
                                 const std::vector<std::string> &overrides)
  {
    return interpret(read_parameters(path, overrides), {path, path.parent_path(), true});
  }
} // namespace hpmin::internal
