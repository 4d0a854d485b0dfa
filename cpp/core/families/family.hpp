// What pair families share. A family maps a kernel's links to the terms of a pair, each as its gain
// over independence. docs/architecture.md lists what one provides.
#pragma once

namespace stormtail {

struct Threshold {
  double rate;
  double level;  // the rate on the family's own scale
};

}  // namespace stormtail
