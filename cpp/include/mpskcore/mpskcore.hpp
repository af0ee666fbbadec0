// mpskcore: the M-PSK sequence s that maximises ‖Vᴴs‖, exactly. This is the header to include.
#pragma once

#include "mpskcore/candidates.hpp"
#include "mpskcore/detect_mimo.hpp"
#include "mpskcore/maximize.hpp"
#include "mpskcore/maximize_function.hpp"
#include "mpskcore/maximize_goal.hpp"
#include "mpskcore/maximize_over.hpp"
#include "mpskcore/maximize_quadratic.hpp"
#include "mpskcore/version.hpp"
