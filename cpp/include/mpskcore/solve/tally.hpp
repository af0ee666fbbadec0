// What each kind of worker did in a call, over all of its jobs, for the log.
#pragma once

#include <algorithm>
#include <cstring>
#include <vector>

#include "mpskcore/driver/ledger.hpp"

namespace mpskcore::detail {

struct Tally {
  const char* name;
  Index turns;
  double work;
  Index better, tighter;  ///< the turns that raised the value, and those that lowered the bound
};

class Tallies {
 public:
  void add(const Tally& more) {
    const auto is_same = [&](const Tally& each) { return std::strcmp(each.name, more.name) == 0; };
    const auto found = std::find_if(all_.begin(), all_.end(), is_same);
    if (found == all_.end()) return all_.push_back(more);
    found->turns += more.turns;
    found->work += more.work;
    found->better += more.better;
    found->tighter += more.tighter;
  }

  void add(const Ledger& ledger) {
    for (const Account& account : ledger) {
      if (account.turns > 0)
        add({account.worker->name(), account.turns, account.done, account.better, account.tighter});
    }
  }

  const std::vector<Tally>& all() const { return all_; }

 private:
  std::vector<Tally> all_;
};

}  // namespace mpskcore::detail
