#include "base/encoding.h"

#include <boost/algorithm/string/replace.hpp>
#include <unicode/ucnv.h>
#include <unicode/ucsdet.h>

#include <algorithm>

namespace hpmin::internal
{
  namespace
  {
    /// ICU's best match among the forms of Unicode. Its best of all goes by the letters of prose:
    /// it takes a table with a degree sign in Windows-1252 for UTF-16, and a short name in UTF-8
    /// for Windows-1252.
    std::string encoding_of(const std::string_view sample)
    {
      constexpr int without_evidence = 10; // the confidence that ICU has in UTF-16 for any bytes
      UErrorCode status = U_ZERO_ERROR;
      const icu::LocalUCharsetDetectorPointer detector(ucsdet_open(&status));
      ucsdet_setText(detector.getAlias(), sample.data(), int(sample.size()), &status);
      int n = 0;
      const UCharsetMatch **const matches = ucsdet_detectAll(detector.getAlias(), &n, &status);
      for (int i = 0; i < n && ucsdet_getConfidence(matches[i], &status) > without_evidence; ++i)
        if (std::string name = ucsdet_getName(matches[i], &status); name.rfind("UTF", 0) == 0)
          return name;
      return "windows-1252";
    }
  } // namespace

  std::string decode(const std::string_view bytes)
  {
    const std::string encoding = encoding_of(bytes.substr(0, 4 << 20));
    std::string text(bytes.size(), '\0');
    for (UErrorCode status = U_BUFFER_OVERFLOW_ERROR; status == U_BUFFER_OVERFLOW_ERROR;)
      text.resize(ucnv_convert("UTF-8", encoding.c_str(), text.data(), int(text.size()),
                               bytes.data(), int(bytes.size()), &(status = U_ZERO_ERROR)));

    while (text.rfind("\uFEFF", 0) == 0) // some tools add a second
      text.erase(0, 3);
    text.erase(text.find_last_not_of('\x1A') + 1); // the end-of-file mark of DOS
    boost::replace_all(text, "\r\n", "\n");
    std::replace(text.begin(), text.end(), '\r', '\n');
    return text;
  }
} // namespace hpmin::internal
