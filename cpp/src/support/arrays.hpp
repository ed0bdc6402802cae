// Eigen's view of plain memory, for dense arithmetic outside the kernels.
#pragma once

#include <Eigen/Core>
#include <cstddef>
#include <type_traits>

namespace cophase::detail {

template <class T>
auto as_array(T* values, std::size_t n) {
  return Eigen::Array<std::remove_const_t<T>, Eigen::Dynamic, 1>::Map(values,
                                                                      static_cast<Eigen::Index>(n));
}

}  // namespace cophase::detail
