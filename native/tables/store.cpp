#include "tables/store.hpp"

#include <numeric>

namespace bagwise::tables {

Chunk::Chunk(Runtime& runtime, int width, std::span<const Group> groups)
    : lease_(runtime), groups_(groups.size()) {
  const std::size_t stride = sizeof(RowHead) + width;
  std::size_t bytes = groups.size_bytes();
  for (const Group& group : groups) bytes += group.size * stride;
  lease_.resize(bytes);
  memory_.reset(new std::byte[bytes]);
  std::byte* data = memory_.get() + groups.size_bytes();
  Group* copy = this->groups().data();
  for (Group group : groups) {
    group.data = data;
    data += group.size * stride;
    *copy++ = group;
  }
}

void Store::add(Chunk chunk) {
  for (const Group& group : chunk.groups()) {
    rows += group.size;
    ever_members |= group.members;
    always_members &= group.members;
  }
  groups += chunk.groups().size();
  chunks.push_back(std::move(chunk));
}

Mask moved(Mask slots, const Moves& moves) {
  Mask result = 0;
  for (; slots; slots &= slots - 1) result |= bit(moves[std::countr_zero(slots)]);
  return result;
}

Store relocated(Runtime& runtime, const Store& store, int width, const Moves& moves,
                bool matchings) {
  Store result(width);
  for (const Chunk& chunk : store.chunks) {
    std::vector<Group> groups(chunk.groups().begin(), chunk.groups().end());
    for (Group& group : groups) {
      group.members = moved(group.members, moves);
      group.marks = moved(group.marks, moves);
    }
    result.add(Chunk(runtime, width, groups));
    runtime.check();
  }
  Moves origin{}, identity;
  std::iota(identity.begin(), identity.end(), 0);
  for (Mask rest = store.ever_members; rest; rest &= rest - 1) {
    origin[moves[std::countr_zero(rest)]] = static_cast<std::uint8_t>(std::countr_zero(rest));
  }
  runtime.parallel_for(store.chunks.size(), [&](std::size_t c, int) {
    runtime.check();
    const Group* from = store.chunks[c].groups().data();
    for (const Group& to : result.chunks[c].groups()) {
      for (std::size_t row = 0; row < to.size; ++row) {
        to.head(width, row) = from->head(store.width, row);
        const std::uint8_t* old = from->labels(store.width, row);
        std::uint8_t* labels = to.labels(width, row);
        for (int i = 0; i < width; i += 16) std::memcpy(labels + i, &identity[i], 16);
        // Going down, the last slot to claim a block is its first.
        Moves name;
        for (Mask rest = matchings ? 0 : to.members; rest;) {
          const int slot = std::bit_width(rest) - 1;
          name[old[origin[slot]]] = static_cast<std::uint8_t>(slot);
          rest ^= bit(slot);
        }
        for (Mask rest = to.members; rest; rest &= rest - 1) {
          const int slot = std::countr_zero(rest);
          labels[slot] = (matchings ? moves : name)[old[origin[slot]]];
        }
      }
      ++from;
    }
  });
  return result;
}

}  // namespace bagwise::tables
