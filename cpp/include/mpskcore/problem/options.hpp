// Another path to the same header, for programs that include it by this one.
#pragma once

#include "mpskcore/options.hpp"
