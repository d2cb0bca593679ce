// IT++'s sphere decoder for entries of ±1, behind a C interface. Arrays are row-major.
#include <itpp/itcomm.h>

extern "C" int decode(int size, int count, const double *upper, const double *targets, double *out) {
  itpp::ND_UPAM modulator(size, 2);
  const itpp::mat basis(upper, size, size, true);
  const double zero = modulator.modulate_bits(itpp::zeros_b(size))(0);  // the symbol of bit 0
  itpp::QLLRvec bits;
  for (int t = 0; t < count; t++) {
    const itpp::vec target(targets + t * size, size);
    if (modulator.sphere_decoding(target, basis, 1e3, 1e9, 10, bits) != 0) return 1;
    for (int i = 0; i < size; i++) out[t * size + i] = bits(i) > 0 ? zero : -zero;
  }
  return 0;
}
