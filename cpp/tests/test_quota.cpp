// A container's CPU quota, read from made-up file systems.
#include <filesystem>
#include <fstream>
#include <map>

#include "check.hpp"
#include "mpskcore/support/quota.hpp"

namespace {

int quota_with(const std::map<std::string, std::string>& files) {
  const std::filesystem::path root = "test_quota_root";
  std::filesystem::remove_all(root);
  for (const auto& [name, text] : files) {
    std::filesystem::create_directories((root / name).parent_path());
    std::ofstream(root / name) << text << '\n';
  }
  return mpskcore::detail::cpu_quota(root.string());
}

void version_2() {
  const std::string groups = "proc/self/cgroup";
  CHECK(quota_with({}) == 0);
  CHECK(quota_with({{groups, "0::/"}, {"sys/fs/cgroup/cpu.max", "max 100000"}}) == 0);
  CHECK(quota_with({{groups, "0::/"}, {"sys/fs/cgroup/cpu.max", "250000 100000"}}) == 3);
  CHECK(quota_with({{groups, "0::/pod/job"},
                    {"sys/fs/cgroup/pod/job/cpu.max", "800000 100000"},
                    {"sys/fs/cgroup/pod/cpu.max", "50000 100000"}}) == 1);
}

void version_1() {
  const auto with = [](const std::string& allowed) {
    return quota_with({{"proc/self/cgroup", "5:cpuset:/\n4:cpu,cpuacct:/docker/1f"},
                       {"sys/fs/cgroup/cpu/cpu.cfs_quota_us", allowed},
                       {"sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000"}});
  };
  CHECK(with("200000") == 2);
  CHECK(with("-1") == 0);
}

}  // namespace

int main() { return testing::run({version_2, version_1}); }
