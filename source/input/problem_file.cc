#include "input/problem_file.h"

#include "base/stopwatch.h"
#include "dealii/orientation.h"
#include "input/mesh_input.h"
#include "input/model_input.h"
#include "input/named_files.h"
#include "input/request_input.h"
#include "mesh/shapes.h"
#include "mesh_files/mesh_file.h"
#include "strategy/policy.h"

#include <algorithm>
#include <cmath>

namespace hpmin::internal
{
  namespace
  {
    /// A real part has singular edges, at which each further digit takes thirty times the DoFs.
    constexpr double tolerance_of_a_part = 1e-2;

    bool is_automatic(const Located &value)
    {
      return value.text.empty() || folded(value.text) == "auto";
    }

    Formulas with_tables_and_constants(Formulas formulas, const std::vector<NamedTable> &tables,
                                       const Parameters &parameters)
    {
      for (const NamedTable &entry : tables)
        formulas.define_table(entry.name, entry.table);
      formulas.define_constants(parameters.entries(Key::constants));
      return formulas;
    }

    /// Reads values that are constant formulas.
    class Numbers
    {
    public:
      Numbers(const Parameters &parameters, const std::vector<NamedTable> &tables)
        : parameters(parameters), formulas(with_tables_and_constants({1, 1}, tables, parameters))
      {
        formulas.define_constant_formulas(parameters.entries(Key::definitions));
      }

      double real(const Located &value) { return formulas.number(value); }

      std::uint64_t whole(const Located &value, const double lowest, const double highest)
      {
        const double number = real(value);
        if (number != std::round(number) || number < lowest || number > highest)
          value.fail(concat("this must be a whole number from ", std::uint64_t(lowest), " to ",
                            std::uint64_t(highest), '.'));
        return std::uint64_t(number);
      }

      std::optional<std::uint64_t> limit(const Key key, const double lowest, const double highest)
      {
        if (is_automatic(parameters[key]))
          return std::nullopt;
        return whole(parameters[key], lowest, highest);
      }

      /// One value for each direction.
      std::vector<Located> list(const Key key, const unsigned dim) const
      {
        std::vector<Located> items = parameters[key].split(',');
        if (items.size() != 1 && items.size() != dim)
          parameters[key].fail(concat("this list has ", items.size(),
                                      " numbers. Give one, or one for "
                                      "each of the ",
                                      dim,
                                      " directions, and write a decimal point "
                                      "rather than a decimal comma."));
        items.resize(dim, items[0]);
        return items;
      }

    private:
      const Parameters &parameters;
      Formulas formulas;
    };

    CoarseMesh read_box(const Parameters &parameters, Numbers &numbers, const unsigned dim,
                        const CellChoice cells)
    {
      Box box{};
      std::array<unsigned, 3> n = {1, 1, 1};
      for (unsigned d = 0; d < dim; ++d)
      {
        const Located upper = numbers.list(Key::upper_corner, dim)[d];
        box.lower[d] = numbers.real(numbers.list(Key::lower_corner, dim)[d]);
        box.upper[d] = numbers.real(upper);
        if (const double side = box.upper[d] - box.lower[d]; !(side >= 1e-30 && side <= 1e30))
          upper.fail(
            "the upper corner must lie above the lower one in every direction, by 1e-30 to "
            "1e30.");
        n[d] = numbers.whole(numbers.list(Key::subdivisions, dim)[d], 1, max_coarse_cells);
      }
      if (1. * n[0] * n[1] * n[2] > max_coarse_cells)
        parameters[Key::subdivisions].fail(
          concat("this is more than the limit of ", max_coarse_cells, " cells. Subdivide less."));
      return make_box(dim, box, n, cells);
    }

    CoarseMesh read_shape(const Parameters &parameters, Numbers &numbers, const CellChoice cells)
    {
      const std::string shape =
        declarations()[unsigned(Key::shape)].choices[parameters.choice(Key::shape)];
      const unsigned natural = shape == "fichera" ? 3 : 2,
                     chosen = parameters.choice(Key::dimension);
      const unsigned dim = chosen > 0 ? chosen : natural;
      if (cells != CellChoice::automatic && dim != (cells < CellChoice::hexahedra ? 2 : 3))
        parameters[Key::cells].fail(concat("the shape has dimension ", dim,
                                           ", so it cannot have these cells. Set Cells to auto."));
      if (shape == "ball" && cells == CellChoice::tetrahedra)
        parameters[Key::cells].fail(
          "the built-in ball has no tetrahedra. Set Cells to auto, or mesh a ball in a file.");
      if (shape == "box")
        return read_box(parameters, numbers, dim, cells);
      if (shape == "ball")
        return make_ball(dim, cells);
      if (dim != natural)
        parameters[Key::shape].fail(concat("this shape needs Dimension = ", natural, '.'));
      return dim == 3 ? make_fichera(cells) : make_l_shape(cells);
    }

    void read_mesh(ProblemInput &problem, Numbers &numbers, const std::filesystem::path &directory,
                   const bool cuts_tetrahedra)
    {
      Parameters &parameters = problem.parameters;
      std::optional<RawMesh> raw;
      if (!parameters[Key::file].text.empty())
      {
        const std::filesystem::path path = find_file(parameters[Key::file], directory, "mesh file");
        const std::string bytes = read_file(path, "mesh file", max_mesh_file_size);
        raw = parse_mesh(bytes, printable_path(path));
        problem.identity["the mesh file's checksum"] = concat(stable_hash(bytes));
        parameters.replace(Key::file, std::filesystem::absolute(path));
      }
      const auto mesh_of = [&](const CellChoice cells)
      {
        return raw ? make_coarse_mesh(*raw, cells, Touching(parameters.choice(Key::touching)))
                   : read_shape(parameters, numbers, cells);
      };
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

      const unsigned dim = dimension(problem.mesh.shape),
                     chosen = parameters.choice(Key::dimension);
      if (chosen > 0 && chosen != dim)
        parameters[Key::dimension].fail(concat("the mesh file's cells have dimension ", dim,
                                               ". Remove this setting, or name another file."));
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

    void record_identity(ProblemInput &problem)
    {
      for (unsigned k = 0; k < declarations().size(); ++k)
      {
        constexpr std::array changeable = {
          Key::file,        Key::tolerance,     Key::max_degree, Key::max_cycles, Key::max_dofs,
          Key::max_seconds, Key::linear_solver, Key::assembly,   Key::space,      Key::tables,
          Key::fields,      Key::convex,        Key::goal};
        if (std::count(changeable.begin(), changeable.end(), Key(k)) > 0)
          continue;
        const Declaration &declaration = declarations()[k];
        std::string text = declaration.choices.empty()
                             ? plain(problem.parameters[Key(k)].text)
                             : declaration.choices[problem.parameters.choice(Key(k))];
        text.erase(std::remove_if(text.begin(), text.end(),
                                  [](const char c) { return c == ' ' || c == '\t'; }),
                   text.end());
        // Only join changes the mesh.
        problem.identity[declaration.path()] =
          Key(k) == Key::touching && text != "join" ? "" : text;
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
    }
  } // namespace

  ProblemInput interpret(const Parameters &parameters, const std::filesystem::path &directory,
                         const bool cuts_tetrahedra)
  {
    ProblemInput problem;
    problem.parameters = parameters;
    problem.identity["the mesh file's checksum"] = "none";
    const std::vector<NamedTable> tables = read_tables(problem.parameters, directory);
    for (const NamedTable &entry : tables)
    {
      problem.identity["the checksum of the table " + entry.name.text] = concat(entry.checksum);
      problem.identity["the choice of columns in the table " + entry.name.text] = entry.columns;
    }
    Numbers numbers(parameters, tables);
    read_mesh(problem, numbers, directory,
              cuts_tetrahedra || needs_hexahedra(read_methods(parameters)));
    problem.has_default_tolerance = is_automatic(parameters[Key::tolerance]);
    problem.settings = read_settings(parameters, numbers, problem.mesh.shape);

    problem.model = {dimension(problem.mesh.shape),
                     unsigned(numbers.whole(parameters[Key::components], 1, max_components))};
    Formulas formulas = with_tables_and_constants({problem.model.dim, problem.model.n_components},
                                                  tables, parameters);
    formulas.define_formulas(parameters.entries(Key::definitions));
    read_curved(parameters, formulas, problem.mesh);
    problem.model.periodic = read_periodic(parameters, problem.mesh);
    read_model(parameters, problem.mesh, formulas, problem.model, problem.exact);
    problem.requests =
      read_requests(parameters, problem.mesh, problem.model.n_components, formulas);
    problem.settings.goals = read_goals(parameters[Key::goal], problem.requests, formulas);
    problem.jumps = formulas.jumps;
    record_identity(problem);
    record_files(problem, tables);
    return problem;
  }

  ProblemInput read_problem_file(const std::filesystem::path &path,
                                 const std::vector<std::string> &overrides)
  {
    const Clock::time_point start = Clock::now();
    const std::string origin = printable_path(path);
    Parameters parameters(origin);
    parameters.parse(read_file(path, "problem file", max_problem_file_size), origin,
                     path.parent_path());
    for (const std::string &assignment : overrides)
      parameters.set(assignment);
    ProblemInput problem = interpret(parameters, path.parent_path());
    problem.path = path;
    problem.model.files.push_back(std::filesystem::absolute(path));
    problem.seconds = seconds_since(start);
    return problem;
  }
} // namespace hpmin::internal
