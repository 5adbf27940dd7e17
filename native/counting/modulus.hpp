// Arithmetic modulo an odd number below 2^62. Values are kept times 2^64 (Montgomery's form), so
// that a sum of products needs no division.
#pragma once

#include "counting/storage.hpp"

namespace bagwise::counting {

class Modulus {
 public:
  static bool supports(Word p) { return p % 2 == 1 && p >= 3 && p < bit(62); }

  explicit Modulus(Word p) : p_(p), inverse_(p) {
    // Each Newton step doubles the number of correct low bits, from three.
    for (int i = 0; i < 5; ++i) inverse_ *= 2 - p * inverse_;
  }

  Word one() const { return -p_ % p_; }

  // Gives p for a negated 0, which `add` and `add_product` accept as their second operand.
  Word negate_if(bool negative, Word x) const {
    const Word mask = -Word{negative};
    return (x ^ mask) - mask + (p_ & mask);
  }

  Word add(Word x, Word y) const { return lift(x + y - p_); }

  // Keeps `sum` below p * 2^64.
  void add_product(DoubleWord& sum, Word x, Word y) const {
    sum += DoubleWord{x} * y;
    sum = DoubleWord{lift(Word(sum >> 64) - p_)} << 64 | Word(sum);
  }

  // Divides by 2^64.
  Word reduce(DoubleWord sum) const {
    return lift(Word(sum >> 64) - Word(DoubleWord{Word(sum) * inverse_} * p_ >> 64));
  }

 private:
  Word lift(Word x) const { return x + (p_ & Word(static_cast<std::int64_t>(x) >> 63)); }

  Word p_, inverse_;
};

}  // namespace bagwise::counting
