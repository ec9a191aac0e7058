#include "element/constant_form.h"

#include "element/kernel.h"
#include "element/mode_set.h"
#include "support/fixtures.h"

namespace hpmin::internal
{
  TEST(ConstantForm, EqualsTheKernelsQuadratureOnAnySetOfModes)
  {
    constexpr std::size_t n_components = 2;
    Random random(3);
    for (const Shape shape : {Shape::interval, Shape::quadrilateral, Shape::hexahedron})
    {
      const std::size_t n_fields = 1 + dimension(shape), n_variables = n_fields * n_components;
      Doubles coefficients(n_variables * n_variables);
      for (double &coefficient : coefficients)
        coefficient = uniform(random);
      const ModeSet &set = ModeFamily{1}(shape, degrees_of(shape, 6, {0, 3, 1}));
      const std::vector<unsigned> &places = set.order(n_components, true);
      const Doubles fast = constant_form(shape, n_components, coefficients, places);

      const Rule rule{shape, set.degree + 1};
      const std::size_t size = n_modes(shape, set.degree) * n_components;
      Doubles plain(size * size);
      for (std::size_t a = 0; a < n_components; ++a)
        for (std::size_t b = 0; b < n_components; ++b)
        {
          std::vector<Doubles> fields(n_fields * n_fields, quadrature(rule).weights);
          Kernel::Weights weights{};
          for (std::size_t k = 0; k < n_fields; ++k)
            for (std::size_t l = 0; l < n_fields; ++l)
            {
              for (double &weight : fields[k * n_fields + l])
                weight *= coefficients[(a * n_fields + k) * n_variables + b * n_fields + l];
              weights[k][l] = fields[k * n_fields + l].data();
            }
          kernel(rule, set.degree)
            .assemble(weights, false, &plain[a * size + b], n_components * size, n_components);
        }

      for (std::size_t i = 0; i < places.size(); ++i)
        for (std::size_t j = i; j < places.size(); ++j)
          ASSERT_NEAR(fast[i * places.size() + j], plain[places[i] * size + places[j]], 1e-12);
    }
  }
} // namespace hpmin::internal
