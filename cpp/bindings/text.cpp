#include <memory>

#include "bindings/bindings.hpp"
#include "core/text/cells.hpp"

namespace stormtail {
namespace {

// The array takes over the vector's memory.
template <class T>
py::array adopted(std::vector<T>&& values) {
  auto held = std::make_unique<std::vector<T>>(std::move(values));
  const py::capsule owner(held.get(), [](void* p) { delete static_cast<std::vector<T>*>(p); });
  const std::vector<T>& owned = *held.release();
  return Array<T>(static_cast<py::ssize_t>(owned.size()), owned.data(), owner);
}

py::object cells(const Array<std::uint8_t>& text, char delimiter, std::size_t n_columns,
                 const std::vector<std::size_t>& kept, std::size_t expected_rows, int threads,
                 const py::object& progress) {
  if (n_columns == 0) throw std::invalid_argument("a table needs a column");
  const std::string_view view(reinterpret_cast<const char*>(text.data()), text.size());
  auto columns = run_released(threads, progress, [&](const Workers& workers) {
    return split_cells(view, delimiter, n_columns, kept, expected_rows, workers);
  });
  if (!columns) return py::none();
  py::list result;
  for (CodedColumn& c : *columns)
    result.append(
        py::make_tuple(c.wide.empty() ? adopted(std::move(c.narrow)) : adopted(std::move(c.wide)),
                       adopted(std::move(c.starts)), py::bytes(c.letters)));
  return std::move(result);
}

}  // namespace

void bind_text(py::module_& module) { module.def("split_cells", cells); }

}  // namespace stormtail
