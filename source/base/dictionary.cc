#include "base/dictionary.h"

namespace hpmin::internal
{
  Dictionary::Dictionary(const Entries &mine, const Communicator &communicator)
    : communicator(communicator)
  {
    std::vector<Bytes> messages(communicator.size());
    for (const auto &[key, value] : mine)
    {
      put_sequence(messages[owner(key)], key);
      put_sequence(messages[owner(key)], value);
    }
    for (const Bytes &message : communicator.exchange(std::move(messages)))
      for (ByteReader reader(message); !reader.at_end();)
      {
        Bytes &value = entries[reader.get_sequence<std::string>()];
        value = reader.get_sequence<Bytes>();
      }
  }

  std::vector<Bytes> Dictionary::find(const std::vector<std::string> &keys) const
  {
    std::vector<Bytes> questions(communicator.size()), answers(communicator.size());
    for (const std::string &key : keys)
      put_sequence(questions[owner(key)], key);
    questions = communicator.exchange(std::move(questions));
    for (unsigned r = 0; r < questions.size(); ++r)
      for (ByteReader reader(questions[r]); !reader.at_end();)
      {
        const auto entry = entries.find(reader.get_sequence<std::string>());
        put_sequence(answers[r], entry == entries.end() ? Bytes() : entry->second);
      }
    answers = communicator.exchange(std::move(answers));

    std::vector<ByteReader> readers(answers.begin(), answers.end());
    std::vector<Bytes> values;
    values.reserve(keys.size());
    for (const std::string &key : keys)
      values.push_back(readers[owner(key)].get_sequence<Bytes>());
    return values;
  }
} // namespace hpmin::internal
