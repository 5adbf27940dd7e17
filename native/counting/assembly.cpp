#include "counting/assembly.hpp"

#include <mutex>

#include "counting/modulus.hpp"

namespace bagwise::counting {
namespace {

// Below this many words of work, waking other threads costs more than it saves.
constexpr double kWordsPerTask = 1 << 14;
// Groups differ widely in size, so it takes many tasks to even out the threads' loads.
constexpr double kTasksPerThread = 64;

// A route takes as long as so many rows, however few it has; and a row as so many tries of a join.
constexpr double kRowsPerRoute = 8, kTriesPerRow = 6;

// Blocks lie scattered in memory, so they are asked for this many targets before they are read.
constexpr std::size_t kFetchAhead = 2;
// Only a block's first cache lines are asked for; the processor follows a longer read by itself.
constexpr std::size_t kFetchedWords = 128, kWordsPerLine = 8;

double words_per_group(const Contents& contents) {
  return double(contents.extent.words) / double(contents.groups.size());
}

class Assembly {
 public:
  Assembly(Runtime& runtime, const Setup& setup, const Pass& pass, Contents& first,
           const Contents* second, bool frees)
      : runtime_(runtime),
        setup_(setup),
        pass_(pass),
        first_(first),
        second_(second),
        frees_(frees),
        workers_(runtime.threads()),
        result_(runtime) {}

  void build(const Routes& routes);
  Contents finish() { return std::move(result_); }

 private:
  struct Worker {
    Worker(Runtime& runtime, const Setup& setup)
        : builder(setup.shape == Shape::kNetwork ? network_builder(runtime, setup)
                  : setup.prime                  ? determinant_builder(runtime, setup)
                                                 : plain_builder(runtime, setup)),
          sources(runtime) {}
    std::unique_ptr<Builder> builder;
    Buffer<Source> sources;
  };

  std::size_t count_tasks(const Routes& routes) const;
  void fetch_ahead(const Routes& routes, std::size_t target) const;
  Group build_group(const Routes& routes, const Target& target, Worker& worker, bool alone,
                    double& work) const;

  Runtime& runtime_;
  const Setup& setup_;
  const Pass& pass_;
  Contents& first_;
  const Contents* second_;
  bool frees_;
  std::vector<std::unique_ptr<Worker>> workers_;
  Contents result_;
};

void Assembly::build(const Routes& routes) {
  auto& groups = result_.groups;
  const std::size_t count = routes.targets.size(), base = groups.size();
  result_.extent.work += double(routes.tried) / kTriesPerRow;
  if (!count) return;
  if (base + count > groups.capacity()) {
    const std::size_t capacity = std::max(base + count, 2 * base);
    result_.lease.resize(capacity * sizeof(Group));
    groups.reserve(capacity);
  }
  groups.resize(base + count);
  if (frees_) {
    for (const Route& route : routes.routes) ++first_.groups[route.first].readers;
  }
  const std::size_t tasks = count_tasks(routes);
  std::mutex mutex;
  runtime_.parallel_for(tasks, [&](std::size_t task, int id) {
    if (!workers_[id]) workers_[id] = std::make_unique<Worker>(runtime_, setup_);
    Extent extent;
    const std::size_t end = count * (task + 1) / tasks;
    for (std::size_t i = count * task / tasks; i < end; ++i) {
      if (!second_ && i + 4 * kFetchAhead < end) fetch_ahead(routes, i);
      Group& group = groups[base + i];
      group = build_group(routes, routes.targets[i], *workers_[id], tasks == 1, extent.work);
      if (group.block) extent += group.block->extent();
    }
    const std::lock_guard lock(mutex);
    result_.extent += extent;
  });
  const auto empty = [](const Group& group) { return !group.block; };
  groups.erase(std::remove_if(groups.begin() + base, groups.end(), empty), groups.end());
}

std::size_t Assembly::count_tasks(const Routes& routes) const {
  if (runtime_.threads() == 1) return 1;
  const double per_route = words_per_group(first_) * (second_ ? words_per_group(*second_) : 1);
  const double tasks = per_route * double(routes.routes.size()) / kWordsPerTask;
  const double most = std::min(kTasksPerThread * runtime_.threads(), double(routes.targets.size()));
  return std::size_t(std::clamp(tasks, 1.0, most));
}

// Each stage of this reads only what the stage before has fetched.
void Assembly::fetch_ahead(const Routes& routes, std::size_t target) const {
  const auto& groups = first_.groups;
  prefetch(&routes.routes[routes.targets[target + 4 * kFetchAhead].last]);
  for_each_route(routes, routes.targets[target + 2 * kFetchAhead],
                 [&](const Route& route) { prefetch(&groups[route.first].block); });
  for_each_route(routes, routes.targets[target + kFetchAhead], [&](const Route& route) {
    const Group& group = groups[route.first];
    const Word* start = reinterpret_cast<const Word*>(group.block.get());
    for (std::size_t word = 0; word < group.leading_words; word += kWordsPerLine) {
      prefetch(start + word);
    }
  });
}

Group Assembly::build_group(const Routes& routes, const Target& target, Worker& worker, bool alone,
                            double& work) const {
  Buffer<Source>& sources = worker.sources;
  sources.resize(0);
  for_each_route(routes, target, [&](const Route& route) {
    sources.push_back(source_of(setup_, pass_, first_, second_, target, route));
    const Source& source = sources[sources.size() - 1];
    work += kRowsPerRoute +
            double(source.first.block->rows) * double(second_ ? source.second.block->rows : 1);
  });
  Group group{settled(pass_.stage, target),
              worker.builder->build(pass_.stage, target.pattern, {sources.begin(), sources.end()})};
  pass_.ceiling.sift(target.pattern, group.block);
  if (group.block)
    group.leading_words = Index(std::min(group.block->extent().words, kFetchedWords));
  if (frees_) {
    for_each_route(routes, target, [&](const Route& route) {
      Group& read = first_.groups[route.first];
      const Index left =
          alone ? --read.readers : __atomic_sub_fetch(&read.readers, 1, __ATOMIC_ACQ_REL);
      if (!left) read.block.reset();
    });
  }
  return group;
}

}  // namespace

Contents leaf_contents(Runtime& runtime, const Setup& setup) {
  Block::Ptr block;
  if (setup.shape == Shape::kNetwork) {
    block = network_leaf(runtime, setup);
  } else {
    const int key_words = setup.prime ? 0 : 1;
    block = Block::make(runtime, 1, 0, 1, key_words + 1);
    block->key_words = key_words;
    block->bits = 1;
    block->words()[0] = 0;
    block->words()[key_words] = setup.prime ? Modulus(setup.prime).one() : 1;
  }
  Contents contents(runtime);
  contents.extent = block->extent();
  contents.groups.push_back({{}, std::move(block)});
  return contents;
}

Contents assemble(Runtime& runtime, const Setup& setup, const Pass& pass, Contents& first,
                  const Contents* second, bool keeps) {
  Assembly assembly(runtime, setup, pass, first, second, !second && !keeps);
  if (second) {
    route_join(runtime, setup, pass, first, *second,
               [&](const Routes& routes) { assembly.build(routes); });
  } else {
    Routes routes(runtime);
    route_step(runtime, setup, pass, first, routes);
    assembly.build(routes);
  }
  return assembly.finish();
}

}  // namespace bagwise::counting
