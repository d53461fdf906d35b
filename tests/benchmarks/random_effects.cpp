// The sardine with random recruitment and random selectivity by year and age, for TMB.
// Biology and the mean selectivity are fixed, so they come as data.
#include <TMB.hpp>

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_MATRIX(mortality);     // [year, age]
  DATA_VECTOR(catch_weight);  // [age], the mean of the sexes
  DATA_VECTOR(spawning);      // [age], for each fish of either sex
  DATA_VECTOR(selectivity);
  DATA_VECTOR(catches);
  DATA_VECTOR(index);         // [year], female; 0 if there was no survey
  DATA_VECTOR(index_se);
  DATA_MATRIX(ages);          // [year, bin]
  DATA_VECTOR(sample_size);   // [year]; 0 if there was no sample
  DATA_MATRIX(reading);       // [age, bin]
  PARAMETER(log_r0);
  PARAMETER(log_sigma);
  PARAMETER(log_sd);
  PARAMETER_VECTOR(recruitment);
  PARAMETER_MATRIX(surface);

  const int years = mortality.rows(), last = mortality.cols() - 1, bins = ages.cols();
  const Type steepness = 0.9, sigma = exp(log_sigma), r0 = exp(log_r0);
  Type total = -dnorm(recruitment, Type(0), sigma, true).sum();
  total -= dnorm(surface.vec(), Type(0), exp(log_sd), true).sum();

  vector<Type> numbers(last + 1), biomass(years);
  numbers(0) = r0;
  for (int a = 1; a <= last; a++) numbers(a) = numbers(a - 1) * exp(-mortality(0, a - 1));
  numbers(last) /= 1 - exp(-mortality(0, last));
  const Type unfished = (numbers * spawning).sum();

  for (int y = 0; y < years; y++) {
    biomass(y) = (numbers * spawning).sum();
    Type depletion = biomass(y) / unfished;
    numbers(0) = r0 * 4 * steepness * depletion / (1 - steepness + (5 * steepness - 1) * depletion);
    numbers(0) *= exp(recruitment(y) - sigma * sigma / 2);
    vector<Type> m = mortality.row(y), chosen = surface.row(y);
    chosen = selectivity * exp(chosen);
    vector<Type> exposed = numbers * chosen * catch_weight, z, mean;
    Type f = catches(y) / (exposed * exp(-m / Type(2))).sum();
    for (int step = 0; step < 4; step++) {  // Newton's method.
      z = m + f * chosen;
      vector<Type> left = exp(-z);
      mean = (Type(1) - left) / z;
      Type per_f = (exposed * mean).sum();
      f -= (f * per_f - catches(y)) / (per_f + f * (exposed * chosen * (left - mean) / z).sum());
    }
    z = m + f * chosen;
    if (index(y) > 0) {
      total += pow(log(index(y) / biomass(y)) / index_se(y), 2) / 2 + log(index_se(y));
    }
    if (sample_size(y) > 0) {
      vector<Type> caught = numbers * chosen * (Type(1) - exp(-z)) / z;
      vector<Type> read = reading.transpose() * caught.matrix(), seen = ages.row(y);
      read = (read / read.sum() + Type(1e-7)) / Type(1 + bins * 1e-7);
      total += sample_size(y) * (seen * log(seen / read)).sum();
    }
    if (y == 8) total += pow(log((0.2 + 1e-6) / (f * chosen(4) + 1e-6)), 2) / 2;  // The ballpark.
    vector<Type> survivors = numbers * exp(-z);
    for (int a = 1; a <= last; a++) numbers(a) = survivors(a - 1);
    numbers(last) += survivors(last);
  }
  ADREPORT(biomass);
  return total;
}
