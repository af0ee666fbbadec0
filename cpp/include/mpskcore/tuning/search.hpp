// The constants of the search.
// Like all in this folder, they set the speed, and no value can make a proof wrong. Work is counted
// in units of about a nanosecond of one core.
#pragma once

namespace mpskcore::detail {

/// The search's walk (search/walker.hpp). δ is a box's angular radius.
struct SearchTuning {
  static constexpr double split_work = 80;        ///< of rating a box's children, with no rows
  static constexpr double coordinate_work = 4;    ///< and for each real coordinate
  static constexpr double operation_work = 0.02;  ///< of one vector operation, for each row
  static constexpr double row_operations = 28;    ///< besides the projection and the supports
  /// float32 serves down to tan² δ = this times its error
  static constexpr double float_reach = 24;
  static constexpr double region_test = 0.3;  ///< the least N tan² δ that repays asking the Region
  static constexpr double settling_width = 2.5;  ///< the largest M² tan² δ at which rows settle
  static constexpr double shrinkage = 0.6;       ///< of tan² δ, from one settling to the next
  /// the largest (M N tan δ)² to settle a short block
  static constexpr double short_settling = 120;
  static constexpr double boxes_per_rank = 8;  ///< boxes ahead that repay settling
  static constexpr int short_groups = 4;       ///< a block is short if it fills so few vectors
  static constexpr int level_depth = 4;        ///< a working set counts as this much depth
  static constexpr int climb_steps = 8;
  /// a list tries so many choices in a box of δ = 1 / N, and more in smaller ones
  static constexpr double few_choices = 256, most_choices = 4096;
  static constexpr double task_work = 2e5;    ///< a task's budget is this,
  static constexpr double task_splits = 256;  ///< and so many splits with all rows
};

/// The part of that walk that is in 16 bits (search/short_walk.hpp).
struct ShortTuning {
  static constexpr int most_symbols = 32;        ///< with more, a row has too many segments
  static constexpr int most_segments = 1 << 17;  ///< which limits each thread's tables
  static constexpr int least_rows = 12;
  static constexpr double even_axes = 0.3;  ///< with a weaker second axis (squared), the walk waits
  static constexpr double split_work = 40;  ///< of rating a box's children, with no segments
  static constexpr double segment_work = 0.25;  ///< and for each open segment
  /// a start costs so many splits with the old segments,
  static constexpr double sorting_splits = 4;
  static constexpr double tabling_splits = 6;   ///< and so many with the new
  static constexpr double sampled_split = 2.2;  ///< a split with its share of the starts, in splits
  static constexpr double patience = 60;        ///< for so many splits' worth of work
  static constexpr double boxes_to_start = 20;  ///< boxes ahead that repay a first kernel,
  static constexpr double boxes_to_renew = 25;  ///< a later one,
  static constexpr double boxes_to_settle = 100;  ///< and settling rows while a kernel serves
  /// unless tan² δ is within this factor of the least that float32 serves
  static constexpr double near_float64 = 100;
  static constexpr double shrinkage = 0.3;       ///< of tan² δ, from one start to the next
  static constexpr double widest_renewal = 0.4;  ///< the largest tan² δ for a later start
  static constexpr double error = 0.1;      ///< the largest error that will do, over ‖z‖ tan² δ
  static constexpr double looseness = 0.1;  ///< the share of r² that the quick test may give away
  static constexpr double reach = 20;  ///< the least tan² δ, times the squared number of segments
};

}  // namespace mpskcore::detail
