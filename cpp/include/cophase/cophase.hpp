/// All of cophase.
#pragma once

// IWYU pragma: begin_exports
#include "cophase/accumulator.hpp"
#include "cophase/connectivity.hpp"
#include "cophase/dynamic.hpp"
#include "cophase/filter.hpp"
#include "cophase/graph.hpp"
#include "cophase/info.hpp"
#include "cophase/limits.hpp"
#include "cophase/measures.hpp"
#include "cophase/shape.hpp"
#include "cophase/signals.hpp"
#include "cophase/simulate.hpp"
#include "cophase/spectral.hpp"
#include "cophase/spectrum.hpp"
#include "cophase/surrogate_test.hpp"
#include "cophase/tasks.hpp"
// IWYU pragma: end_exports
