# Writes the R figures that test_production_models.py compares with:  Rscript reference.R
library(glmmTMB)
d <- read.csv("patchy_cohorts.csv", comment.char = "#")
d$w <- d$area / mean(d$area)
tight <- glm.control(1e-13, 200)
log_fit <- function(m, less = 0) c(exp(coef(m)[1] + deviance(m) / df.residual(m) / 2) - less, -coef(m)[2])
link_fit <- function(b) c(exp(b[1]), -b[2])
quasi_fit <- function(variance, y = d$density, w = NULL) {
  family <- do.call(quasi, list(link = "log", variance = variance))
  m <- glm(y ~ d$age_days, family, weights = w, start = c(5, -0.5), control = tight)
  link_fit(coef(m))
}
nb_fit <- function(family) link_fit(fixef(suppressWarnings(glmmTMB(density ~ age_days, d, family)))$cond)
exponential <- nls(density ~ p0 * exp(-z * age_days), d, c(p0 = 100, z = 0.5), nls.control(200, 1e-7))
identity <- quasi("identity", "mu")
fits <- rbind(
  "log-linear plain" = log_fit(lm(log(density + 1) ~ age_days, d), 1),
  "log-linear-one-egg plain" = log_fit(lm(log(density + one_egg) ~ age_days, d)),
  "log-linear-no-zeros plain" = log_fit(lm(log(density) ~ age_days, d[d$density > 0, ])),
  "exponential plain" = coef(exponential),
  "gaussian plain" = quasi_fit("constant"),
  "quasi-mu plain" = quasi_fit("mu"),
  "quasi-mu2 plain" = quasi_fit("mu^2"),
  "quasi-log plain" = log_fit(glm(log(density + 1) ~ age_days, identity, d, control = tight), 1),
  "nb1 plain" = nb_fit(nbinom1),
  "nb2 plain" = nb_fit(nbinom2),
  "quasi-log one-egg" = log_fit(glm(log(density + one_egg) ~ age_days, identity, d, control = tight)),
  "quasi-mu2 one-egg" = quasi_fit("mu^2", d$density + d$one_egg),
  "log-linear regression" = log_fit(lm(log(density + 1) ~ age_days, d, weights = w), 1),
  "quasi-mu regression" = quasi_fit("mu", w = d$w),
  "log-linear-one-egg densities" = log_fit(lm(log((density + one_egg) * w) ~ age_days, d))
)
names <- do.call(rbind, strsplit(rownames(fits), " "))
table <- data.frame(model = names[, 1], case = names[, 2], p0 = signif(fits[, 1], 8), z = signif(fits[, 2], 8))
write.csv(table, "patchy_expected.csv", row.names = FALSE, quote = FALSE)
