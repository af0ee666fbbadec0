// How many cores a Linux container may keep busy. It sees all of its host's, and threads past its
// quota only make the kernel stop the whole team in turns.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <fstream>
#include <limits>
#include <string>

namespace mpskcore::detail {

/// The quota of one control group, in cores, or infinity. Version 2 keeps the microseconds allowed
/// and their period in one file, and version 1 in two.
inline double group_quota(const std::string& folder) {
  double allowed = 0;
  double period = 0;
  if (!(std::ifstream(folder + "/cpu.max") >> allowed >> period)) {
    std::ifstream(folder + "/cpu.cfs_quota_us") >> allowed;
    std::ifstream(folder + "/cpu.cfs_period_us") >> period;
  }
  return allowed > 0 && period > 0 ? allowed / period : std::numeric_limits<double>::infinity();
}

/// The least quota of this process's control groups and of those above them, rounded up, or 0 if
/// there is none. `root` is the root of the file system.
inline int cpu_quota(const std::string& root = "") {
  constexpr double unlimited = 1e6;
  double least = unlimited;
  std::ifstream groups(root + "/proc/self/cgroup");
  for (std::string line; std::getline(groups, line);) {  // number:controllers:path
    const std::size_t first = line.find(':');
    const std::size_t second = line.find(':', first + 1);
    if (second == std::string::npos) continue;
    const std::string controllers = line.substr(first + 1, second - first - 1);
    if (!controllers.empty() && ("," + controllers + ",").find(",cpu,") == std::string::npos) {
      continue;
    }
    const std::string mount =
        root + (controllers.empty() ? "/sys/fs/cgroup" : "/sys/fs/cgroup/cpu");
    for (std::string path = line.substr(second + 1);; path.erase(path.rfind('/'))) {
      least = std::min(least, group_quota(mount + path));
      if (path.find('/') == std::string::npos) break;
    }
  }
  return least < unlimited ? int(std::ceil(least)) : 0;
}

}  // namespace mpskcore::detail
