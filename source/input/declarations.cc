// The keys themselves, and the documents that are generated from them.

#include "input/parameters.h"

#include <boost/algorithm/string/replace.hpp>

#include <utility>

namespace hpmin::internal
{
  namespace
  {
    std::string full_description(const Declaration &declaration)
    {
      return declaration.description +
             (declaration.choices.empty() ? "" : " One of: " + join(declaration.choices) + ".");
    }

    std::string as_comment(const std::string &text, const std::string &indent)
    {
      std::istringstream words(text);
      std::string result, line = indent + "#";
      for (std::string word; words >> word; line += " " + word)
        if (line.size() + word.size() >= 100)
          result += std::exchange(line, indent + "#") + "\n";
      return result + line + "\n";
    }
  } // namespace

  std::string Declaration::path() const
  {
    return concat(section, *section ? "/" : "", name);
  }

  const std::vector<Declaration> &declarations()
  {
    static const std::vector<Declaration> all = {
      {"",
       "Dimension",
       "auto",
       "With auto it is that of the mesh file, 3 for fichera, and otherwise 2.",
       {"auto", "1", "2", "3"}},
      {"", "Components", "1", "The number of components of u, at most 6."},
      {"", "Constants", "", "Names for numbers, as in `a = 2, b = sqrt(a)`."},
      {"", "Materials", "",
       "Constants by material, as in `steel: E = 210e3; nu = 0.3, rubber: E = 5; nu = 0.49`. "
       "Densities, sources, fluxes and the output may use them."},
      {"", "Definitions", "",
       "Names for formulas, as in `J = 1 + ux, k = J^2`. Each may use those before it, and serves "
       "wherever its variables do."},
      {"", "Tables", "",
       "With `H: steel.csv`, the two columns of that file make the functions `H(s)` and "
       "`H_integral(s)`. Columns may follow the file by number or by name, as in `[2, 1]` or "
       "`[T, k]`."},
      {"", "Solutions", "",
       "With `T: output/heat`, the solution in that folder is the known function `T`, with the "
       "derivatives `Tx`, `Ty` and `Tz`. One with several components is `T0`, `T1` and so on."},
      {"Mesh", "File", "",
       "A Gmsh, Abaqus, UCD or legacy VTK file, relative to the problem file. It overrides Shape."},
      {"Mesh", "Scale", "1", "A factor for the file's coordinates. All formulas see them scaled."},
      {"Mesh", "Cell data", "",
       "Arrays of the file that formulas may use, as they use Materials. "
       "`k: \"heat conductivity\"` gives one another name."},
      {"Mesh",
       "Shape",
       "box",
       "The l-shape is (-1,1)^2 without [0,1)x(-1,0], fichera is (-1,1)^3 without [0,1)^3, and the "
       "ball has radius 1.",
       {"box", "l-shape", "fichera", "ball"}},
      {"Mesh", "Lower corner", "0",
       "Of the box: one number, or one for each direction. The sides are left, right, bottom, top, "
       "back and front, with the numbers 0 to 5."},
      {"Mesh", "Upper corner", "1", "Of the box: one number, or one for each direction."},
      {"Mesh", "Subdivisions", "1", "Of the box: one number, or one for each direction."},
      {"Mesh", "Refinements", "0",
       "Uniform refinements before the first cycle. Unless Anisotropic is false, cells that do not "
       "pay may merge again."},
      {"Mesh",
       "Cells",
       "auto",
       "With auto a file keeps its cells if they have one shape, and a built-in shape gets "
       "quadrilaterals or hexahedra. Any other choice cuts the cells to that shape.",
       {"auto", "quadrilaterals", "triangles", "hexahedra", "tetrahedra"}},
      {"Mesh",
       "Touching",
       "refuse",
       "For cells of a file that touch without sharing a face. With apart nothing passes between "
       "them. With join the nodes of separate pieces that coincide are merged.",
       {"refuse", "apart", "join"}},
      {"Mesh", "Parts", "",
       "Boundary parts by a condition in position, as in `inlet: x < 1e-6`. With `sheet: inner "
       "abs(x - 1) < 1e-6` it selects inner faces."},
      {"Mesh", "Curved", "",
       "By boundary part or group of inner faces, a formula in position that is zero on the true "
       "surface, as in `hole: r - 1`. If it is empty, curved tetrahedra follow the cylinders and "
       "other quadrics that their nodes lie on. `none` keeps the file's faces."},
      {"Energy", "Density", "",
       "A formula in position, u and its gradient. It may be given by material."},
      {"Energy", "Source", "0",
       "A formula in position, or `manufactured` to derive it from the exact solution. It may be "
       "given by material."},
      {"Energy",
       "Convex",
       "true",
       "With true the densities must be convex in u and its gradient. With false they need not be, "
       "and hpmin finds a local minimiser near the initial guess.",
       {"false", "true"}},
      {"Energy", "Lower bound", "",
       "For each component, a formula in position below which it may not go, or `free`."},
      {"Energy", "Upper bound", "",
       "For each component, a formula in position above which it may not go, or `free`."},
      {"Energy", "Constraints", "",
       "Integrals with given values, as in `volume: integral(u) = 1, rim: integral(u^2, left) = "
       "2`. "
       "Each name becomes a quantity: the multiplier, or the energy's derivative by that value."},
      {"Boundary", "Dirichlet", "",
       "A formula in position, or `exact`. It may be given by part or by material. Parts that are "
       "not listed, and components given as `free`, are natural."},
      {"Boundary", "Flux", "",
       "A formula in position and the outward normal, for the natural boundary, or `manufactured` "
       "to derive it from the exact solution. It may be given by part."},
      {"Boundary", "Density", "",
       "A formula in position, the outward normal and u. Its integral over the "
       "natural boundary is added to the energy. It may be given by part."},
      {"Boundary", "Interface", "",
       "By group of inner faces, a formula in `jump(u)`, position and the normal. u may jump "
       "there, and the formula's integral is added to the energy."},
      {"Boundary", "Sliding", "",
       "Parts on which the displacement has no normal component, as in `roller, bore`."},
      {"Boundary", "Periodic", "",
       "Pairs of parts that differ by a translation, as in `left: right, bottom: top`."},
      {"Steps", "Parameter", "",
       "The name of a constant that takes each of the values in turn. Each step starts from the "
       "last, whose solution `previous()` gives."},
      {"Steps", "Values", "",
       "A list of numbers and ranges, as in `0 to 4 by 1, 10`. At most 100,000."},
      {"Steps", "Capacity", "",
       "A formula c in position and u, for all components or for each. With it the parameter is "
       "the time, and u follows c du/dt = -E'(u) from the time 0. It may be given by material."},
      {"Steps", "Initial value", "0",
       "A formula in position, or `exact`: u at the time 0, and `previous(u)` in the first step. "
       "It may be given by material."},
      {"Modes", "Count", "0",
       "So many of the lowest eigenvalues of E''(u) v = lambda Mass v are found, about the "
       "minimiser "
       "u. Free motions do not count. At most 200."},
      {"Modes", "Mass", "1",
       "A positive formula in position, for all components or for each. It may be given by "
       "material."},
      {"Exact solution", "Value", "",
       "A formula in position. It measures errors and never steers the refinement."},
      {"Exact solution", "Energy", "", "The least energy, if it is known."},
      {"Exact solution", "Norm", "grad2",
       "The error is the integral of this formula in u - u_hp, to the power 1 / Norm exponent."},
      {"Exact solution", "Norm exponent", "2",
       "Also the exponent of the Lebesgue norm in lp_error."},
      {"Adaptivity",
       "Strategy",
       "efficient",
       "How the refinements of a cell compete.",
       {"efficient", "paper"}},
      {"Adaptivity",
       "Safeguards",
       "true",
       "With false, the strategy paper follows the paper to the letter.",
       {"false", "true"}},
      {"Adaptivity", "Theta", "1/3",
       "A cell is refined if it promises more than this share of what the best cell promises. In "
       "three dimensions, efficient may go down to its square."},
      {"Adaptivity", "Samples", "0",
       "The number of splits that the strategy paper draws on each cell. With 0 it tries all, or "
       "16 "
       "on a hexahedron."},
      {"Adaptivity", "Seed", "0", "Of those draws. It gives the same run on any number of ranks."},
      {"Adaptivity",
       "Anisotropic",
       "auto",
       "With true, quadrilaterals and hexahedra can be halved in only some directions. In the lean "
       "space each direction has its own degree, and cells can merge. With auto the degrees are "
       "like that, and the rest begins once it would clearly pay. The strategy paper takes auto "
       "for false.",
       {"false", "true", "auto"}},
      {"Adaptivity",
       "Space",
       "auto",
       "With tensor a quadrilateral or hexahedron has all products of polynomials up to its "
       "degree. With lean it drops those that gain least. With auto it is lean, unless it touches "
       "a bound, the strategy is paper or the assembly nodal.",
       {"auto", "tensor", "lean"}},
      {"Adaptivity", "Tolerance", "auto",
       "On the estimated relative error. With auto it is 1e-6, and 1e-2 for a solid from a mesh "
       "file. With 0 the run goes on to a limit."},
      {"Adaptivity", "Goal", "",
       "The quantities that the mesh is to serve, in place of the energy. The tolerance then "
       "bounds their relative errors. `leak: 1e-9` gives one an absolute tolerance."},
      {"Adaptivity", "Initial degree", "auto",
       "Of all cells in the first cycle. With auto it is 1, and 2 on tetrahedra."},
      {"Adaptivity", "Max degree", "auto",
       "At most 20, and tetrahedra stop at 12. With auto it is 20, and 10 in three dimensions."},
      {"Adaptivity", "Max cycles", "auto",
       "The number of refinements: 9 gives the rows 0 to 9. With auto it is 500."},
      {"Adaptivity", "Max DoFs", "auto",
       "The run stops at the first cycle with this many. With auto it is 2,000,000 for each rank."},
      {"Adaptivity", "Max seconds", "none",
       "Wall time from the start of the program, counted anew by --resume. The cycle under way is "
       "then given up, and the one before it is the result."},
      {"Solver", "Initial guess", "0",
       "A formula in position, from which Newton's method first starts."},
      {"Solver",
       "Linear solver",
       "auto",
       "With auto it is the faster of the two, and the other if that one fails.",
       {"auto", "direct", "iterative"}},
      {"Solver",
       "Assembly",
       "auto",
       "With nodal the unknowns are the DoFs of deal.II's DoFHandler. With condensed they are only "
       "those of vertices, edges and faces, which is faster. With auto it is nodal for the "
       "strategy paper.",
       {"auto", "nodal", "condensed"}},
      {"Output", "Quantities", "",
       "Numbers to report with their errors, as in `tip = at(u, 1, 0), total = integral(u), peak = "
       "maximum(u), force = reaction(left)`."},
      {"Output", "Fields", "",
       "Arrays for the VTU file, as in `slope = sqrt(grad2)`. Each is a formula in position, u and "
       "its gradient, and may be given by material."}};
    return all;
  }

  std::string Parameters::to_prm(const bool described) const
  {
    std::string text, section;
    for (unsigned k = 0; k < values.size(); ++k)
    {
      const Declaration &declaration = declarations()[k];
      if (declaration.section != section)
        text += concat(section.empty() ? "" : "end\n", "\nsubsection ", declaration.section, '\n');
      section = declaration.section;
      const std::string indent = section.empty() ? "" : "  ";
      if (described)
        text += as_comment(full_description(declaration), indent);
      std::string value = boost::replace_all_copy(values[k].text, "#", "\\#");
      boost::replace_all(value, "\n", " ");
      text += concat(indent, "set ", declaration.name, value.empty() ? " =" : " = ", value, '\n');
    }
    return text + "end\n";
  }

  std::string parameter_reference()
  {
    std::string text = "# Parameters\n\nThis page is the output of `hpmin --print-reference`. "
                       "[The problem file](problem-file.md) explains the syntax.\n";
    const char *section = nullptr;
    for (const Declaration &declaration : declarations())
    {
      if (!section || std::string_view(section) != declaration.section)
        text += concat("\n## ", *declaration.section ? declaration.section : "Top level",
                       "\n\n| Key | Default | Meaning |\n|---|---|---|\n");
      section = declaration.section;
      const char *const quote = *declaration.default_value ? "`" : "";
      text += concat("| ", declaration.name, " | ", quote, declaration.default_value, quote, " | ",
                     full_description(declaration), " |\n");
    }
    return text;
  }
} // namespace hpmin::internal
