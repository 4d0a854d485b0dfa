#pragma once

namespace stormtail {

constexpr double pi = 3.14159265358979323846;

}  // namespace stormtail
