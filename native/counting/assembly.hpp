// Builds the groups of one stage along their routes, on the runtime's threads.
#pragma once

#include <vector>

#include "counting/builder.hpp"
#include "counting/routes.hpp"

namespace bagwise::counting {

class Assembly {
 public:
  // A join has a `second` side. A step has none, and frees each group once it has been read.
  Assembly(Runtime& runtime, const Setup& setup, const Stage& stage, Side first,
           const Side* second);

  void build(const Routes& routes);
  Contents finish() { return std::move(result_); }

 private:
  struct Worker {
    Worker(Runtime& runtime, const Setup& setup);
    std::unique_ptr<Builder> builder;
    Buffer<Source> sources;
  };

  std::size_t count_tasks(const Routes& routes) const;
  void fetch_ahead(const Routes& routes, std::size_t target) const;
  Group build_group(const Routes& routes, const Target& target, Worker& worker, bool alone) const;

  Runtime& runtime_;
  const Setup& setup_;
  const Stage& stage_;
  Side first_;
  const Side* second_;
  std::vector<std::unique_ptr<Worker>> workers_;
  Contents result_;
};

}  // namespace bagwise::counting
