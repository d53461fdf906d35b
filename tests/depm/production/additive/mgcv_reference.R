# Writes the simulated cohorts of test_models.py, and mgcv's fits to them.
# Run from this folder: Rscript mgcv_reference.R
library(mgcv)
set.seed(1)
stations <- data.frame(
  station = 1:120, first = runif(120, 0.05, 1), weight = round(runif(120, 0.5, 1.5), 2),
  bottom_depth = round(runif(120, 30, 160)), temperature = round(runif(120, 17, 22), 1),
  salinity = round(runif(120, 35, 37), 2), chlorophyll_depth = round(runif(120, 10, 70))
)
d <- rbind(transform(stations, age = first), transform(stations, age = first + 1))
d <- transform(d[d$age < 1.8, ], age = round(age, 3), first = NULL)
mean_density <- with(d, 120 * exp(-0.6 * age - ((bottom_depth - 90) / 55)^2 + 0.2 * (temperature - 19.5)) *
  (1 - 0.7 * exp(-age / 0.2)))
d$density <- round(rgamma(nrow(d), 3, 3 / mean_density) * (runif(nrow(d)) > 0.08), 1)
write.csv(d, "simulated_cohorts.csv", row.names = FALSE, quote = FALSE)

covariates <- c("bottom_depth", "temperature", "salinity", "chlorophyll_depth")
models <- list(
  "gam-age" = "age", "gam-constrained" = c("age", covariates),
  "gam-unconstrained" = c("age", covariates), "gam-corrected" = covariates[1:2]
)
knots_of <- function(x, k) {
  degree <- min(3, k - 1)
  inner <- quantile(unique(x), seq(0, 1, length.out = k - degree + 1), names = FALSE)
  c(min(x) - degree:1, inner, max(x) + 1:degree)
}
fit <- function(model, family, basis) {
  terms <- models[[model]]
  k <- if (model %in% c("gam-age", "gam-constrained")) 3 else 10
  form <- if (basis == "same") sprintf(", bs = 'bs', m = c(%d, 2)", min(3, k - 1)) else ""
  d$y <- d$density * exp(if (model == "gam-corrected") 0.6 * d$age else 0)
  g <- gam(reformulate(sprintf("s(%s, k = %d%s)", terms, k, form), "y"),
    data = d, weights = weight, family = if (family == "quasi") quasipoisson() else gaussian(),
    knots = if (basis == "same") lapply(d[terms], knots_of, k)
  )
  at <- transform(d[!duplicated(d$station), ], age = 0)
  p <- predict(g, at, type = "response", se.fit = TRUE)
  data.frame(model, family, basis,
    p0 = weighted.mean(p$fit, at$weight), first_se = p$se.fit[1],
    degrees_of_freedom = sum(g$edf), score = unname(g$gcv.ubre)
  )
}
grid <- expand.grid(names(models), c("quasi", "gaussian"), c("same", "thin-plate"), stringsAsFactors = FALSE)
fits <- do.call(rbind, Map(fit, grid[[1]], grid[[2]], grid[[3]]))
write.csv(format(fits, digits = 7, trim = TRUE), "mgcv_fits.csv", row.names = FALSE, quote = FALSE)
