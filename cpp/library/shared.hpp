// What every level includes and none compiles differently, to be precompiled.
#pragma once

#if defined(__SSE2__)
#include <immintrin.h>
#endif

#include "mpskcore/branch/brancher.hpp"
#include "mpskcore/prepare/strength.hpp"
