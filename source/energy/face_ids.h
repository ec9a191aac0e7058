#pragma once

// A face inside the domain that belongs to a part has an id for each of its two banks. The cell on
// that bank treats it much like a face on the boundary: it is where its outward normal starts.

namespace hpmin::internal
{
  /// Ids on the boundary lie below this.
  constexpr unsigned first_inner_id = 1U << 30;

  inline bool is_inner(const unsigned id)
  {
    return id >= first_inner_id;
  }

  /// That of the same face, as the cell beyond it has it. On the boundary it is the id itself.
  inline unsigned other_bank(const unsigned id)
  {
    return id ^ unsigned(is_inner(id));
  }

  /// The one of these two that stands for both.
  inline unsigned first_bank(const unsigned id)
  {
    return id & other_bank(id);
  }
} // namespace hpmin::internal
