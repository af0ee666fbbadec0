// The threads. Only this file uses OpenMP, and the library for MATLAB has it without.
#include "mpskcore/support/team.hpp"
