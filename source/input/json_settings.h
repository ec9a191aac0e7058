#pragma once

#include "input/parameters.h"

namespace hpmin::internal
{
  struct JsonSetting
  {
    Key key;
    Located name, value;
  };

  /// Those of a problem in JSON. Lists and objects become the text that a .prm file would have.
  std::vector<JsonSetting> json_settings(const std::string &text, const std::string &origin);
} // namespace hpmin::internal
