# Honest tables as R gives them at its default tolerances, one paper a line in JSON:
#   Rscript benchmarks/table_kinds/in_r.R [SEED] [ROUNDS] > benchmarks/table_kinds/in_r.jsonl
# Needs survival, MASS, goftest and AdequacyModel.
suppressMessages({library(survival); library(MASS); library(goftest); library(AdequacyModel)})
options(warn = -1)
given <- replace(c(1L, 3L), seq_along(commandArgs(TRUE)), as.integer(commandArgs(TRUE)))
set.seed(given[1])

json <- function(x) {
  if (is.list(x) && !is.null(names(x))) paste0("{", paste0('"', names(x), '":', sapply(x, json), collapse = ","), "}")
  else if (is.list(x)) paste0("[", paste(sapply(x, json), collapse = ","), "]")
  else if (is.integer(x)) as.character(x)
  else paste0('"', gsub("\n", "\\\\n", x), '"')
}
p <- function(x, digits = 5) formatC(unname(x), digits = digits, format = "g", flag = "#")
by <- function(names, x, ...) setNames(as.list(p(x, ...)), names)
ends <- function(names, m) setNames(lapply(seq_along(names), function(i) as.list(p(m[i, ]))), names)
csv <- function(d) paste(capture.output(write.csv(d, row.names = FALSE, quote = FALSE, na = "")), collapse = "\n")
emit <- function(kind, ...) cat(json(list(kind = kind, paper = list(...))), "\n", sep = "")
fits <- function(kind, data, rows, ...)
  emit(kind, data = list(d = data), tables = list(list(id = "t", data = "d", rows = rows, ...)))
lifetimes <- function(n) signif(rweibull(n, runif(1, 0.9, 3), 10^runif(1, -0.5, 2.5)), 3)
listed <- function(x) list(values = paste(x, collapse = ", "))
W <- c("shape", "scale")

for (round in seq_len(given[2])) {
  # AdequacyModel and goftest, with the Hessian of optim
  x <- lifetimes(sample(c(30, 60, 120), 1))
  laws <- list(
    weibull = list(W, c(1, mean(x)), function(par, x) dweibull(x, par[1], par[2]), function(par, x) pweibull(x, par[1], par[2])),
    gamma = list(c("shape", "rate"), c(1, 1 / mean(x)), function(par, x) dgamma(x, par[1], par[2]), function(par, x) pgamma(x, par[1], par[2])))
  rows <- list()
  for (name in names(laws)) {
    law <- laws[[name]]
    g <- goodness.fit(law[[3]], law[[4]], law[[2]], x, method = "N")
    u <- law[[4]](g$mle, x); a <- ad.test(u); w <- cvm.test(u)
    rows[[length(rows) + 1]] <- list(
      label = name, model = name, estimates = by(law[[1]], g$mle, 7), se = by(law[[1]], g$Erro, 7), neg_loglik = p(g$Value, 7),
      aic = p(g$AIC, 7), caic = p(g$`CAIC `, 7), bic = p(g$BIC, 7), hqic = p(g$HQIC, 7), w_star = p(g$W, 7), a_star = p(g$A, 7),
      ks = p(g$KS$statistic, 7), ks_p = p(g$KS$p.value, 7), ad = p(a$statistic, 7), ad_p = p(a$p.value), cvm = p(w$statistic, 7), cvm_p = p(w$p.value))
  }
  fits("goodness of fit", listed(x), rows)

  # other estimators
  x <- sort(lifetimes(40)); n <- 40; j <- 1:n; o <- (2 * j - 1) / n
  cdf <- function(t) pweibull(x, t[1], t[2])
  losses <- list(
    mps = function(t) { d <- diff(c(0, cdf(t), 1)); -mean(log(ifelse(d == 0, dweibull(c(x, 1), t[1], t[2]), d))) },
    cvm = function(t) 1 / (12 * n) + sum((cdf(t) - o / 2)^2),
    ad = function(t) -n - sum(o * (log(cdf(t)) + log(1 - rev(cdf(t))))),
    rad = function(t) n / 2 - 2 * sum(cdf(t)) - sum(o * log(1 - rev(cdf(t)))),
    lad = function(t) -1.5 * n + 2 * sum(cdf(t)) - sum(o * log(cdf(t))),
    ad2r = function(t) 2 * sum(log(1 - cdf(t))) + sum(o / (1 - rev(cdf(t)))),
    percentile = function(t) sum((x - qweibull(j / (n + 1), t[1], t[2]))^2))
  fits("estimators", listed(x), lapply(names(losses), function(m)
    list(label = m, model = "weibull", method = m, estimates = by(W, optim(c(1.5, mean(x)), losses[[m]])$par))))

  # regressions on censored lifetimes, with covariates on awkward scales
  n <- 60; d <- data.frame(year = sample(1985:2020, n, TRUE), x = round(rnorm(n), 2), arm = sample(c("a", "b"), n, TRUE))
  t <- rweibull(n, 1.7, exp(2 + 0.03 * (d$year - 2000) - 0.4 * d$x + 0.5 * (d$arm == "b"))); limit <- runif(n, 0, 5 * mean(t))
  d$time <- signif(pmin(t, limit), 3); d$status <- as.integer(t <= limit); B <- c("b0", "b1", "b2", "b3")
  eta <- "b0 + b1*year + b2*x + b3*arm_b"
  fits("regression", list(values = csv(d), column = "time", event = "status"), lapply(c("weibull", "lognormal", "loglogistic"), function(dist) {
    f <- survreg(Surv(time, status) ~ year + x + arm, d, dist = dist); s <- summary(f)$table[1:4, ]; normal <- dist == "lognormal"
    list(label = dist, model = sub("loglog", "log_log", dist), links = if (normal) list(mu = eta) else list(scale = paste0("exp(", eta, ")")),
         estimates = by(c(B, if (normal) "sigma" else "shape"), c(coef(f), if (normal) f$scale else 1 / f$scale), 7),
         se = by(B, s[, 2]), wald = by(B, s[, 3], 3), wald_p = by(B, s[, 4], 2), ci = ends(B, confint(f)), loglik = p(f$loglik[2], 7), aic = p(AIC(f), 7))
  }))

  # regression of counts, with profile intervals
  d <- data.frame(dose = round(runif(30, 0, 2), 1)); d$y <- rpois(30, exp(-0.3 + 0.6 * d$dose)); f <- glm(y ~ dose, poisson, d)
  fits("regression", list(values = csv(d), column = "y"), list(list(
    label = "poisson", model = "poisson", links = list(mu = "exp(b0 + b1*dose)"), estimates = by(B[1:2], coef(f)), level = "0.9",
    ci = ends(B[1:2], suppressMessages(confint(f, level = 0.9))), loglik = p(logLik(f), 7), bic = p(BIC(f), 7))))

  # interval-censored inspections
  t <- rweibull(50, 1.6, 12); first <- round(runif(50, 2, 9), 1); gap <- round(runif(50, 2, 6), 1); k <- ceiling((t - first) / gap)
  d <- data.frame(l = ifelse(k < 1, NA, first + (pmin(k, 4) - 1) * gap), u = ifelse(k > 3, NA, first + pmax(k, 0) * gap))
  f <- survreg(Surv(l, u, type = "interval2") ~ 1, d)
  fits("interval censoring", list(values = csv(d), lower = "l", upper = "u"),
       list(list(label = "W", model = "weibull", estimates = by(W, c(1 / f$scale, exp(coef(f)))), loglik = p(f$loglik[2], 7))))

  # progressive Type-II censoring, with and without the constant of the scheme
  r <- c(3, rep(0, 8), 2, rep(0, 9), 5); alive <- lifetimes(30); x <- c(); risk <- c()
  for (gone in r) { risk <- c(risk, length(alive)); alive <- sort(alive); x <- c(x, alive[1]); alive <- alive[-1]; if (gone) alive <- alive[-sample(length(alive), gone)] }
  f <- optim(c(1.5, mean(x)), function(t) -sum(dweibull(x, t[1], t[2], TRUE) + r * pweibull(x, t[1], t[2], FALSE, TRUE)), hessian = TRUE)
  se <- sqrt(diag(solve(f$hessian)))
  fits("progressive censoring", list(values = csv(data.frame(x, r)), column = "x", removed = "r"), list(list(
    label = "W", model = "weibull", estimates = by(W, f$par), loglik = p(-f$value + round %% 2 * sum(log(risk)), 7),
    ci = ends(W, cbind(f$par * exp(-1.96 * se / f$par), f$par * exp(1.96 * se / f$par))))))

  # a frequency table, with expected counts and chi-squared
  y <- rnbinom(400, 2.5, 0.55); o <- table(pmin(y, 6)); classes <- c(0:5, "6+"); nb <- fitdistr(y, "negative binomial"); po <- fitdistr(y, "Poisson")
  row <- function(label, f, estimates, masses) {
    e <- 400 * c(masses, 1 - sum(masses)); chi2 <- sum((o - e)^2 / e); df <- 6L - length(estimates)
    list(label = label, model = label, estimates = estimates, neg_loglik = p(-f$loglik, 7), aic = p(AIC(f), 7), bic = p(BIC(f), 7),
         expected = by(classes, e, 4), chi2 = p(chi2, 4), chi2_df = df, chi2_p = p(pchisq(chi2, df, lower.tail = FALSE), 3))
  }
  size <- nb$estimate[[1]]; mu <- nb$estimate[[2]]
  fits("counts", list(values = csv(as.data.frame(table(y))), column = "y", count = "Freq"), observed = setNames(as.list(as.character(o)), classes), list(
    row("negative_binomial", nb, by(c("r", "p"), c(size, size / (size + mu))), dnbinom(0:5, size, mu = mu)),
    row("poisson", po, by("mu", po$estimate), dpois(0:5, po$estimate))))

  # values by integrate and uniroot
  emit("values", values = list(list(id = "t", model = "exponentiated_weibull",
    columns = list(mean = "moment(1)", sd = "sqrt(central_moment(2))", skewness = "central_moment(3)/central_moment(2)^1.5", var = "quantile(0.95)",
                   tvar = "integral(y*pdf(y), y = quantile(0.95)..inf)/0.05", entropy = "E(-log(pdf(X)))"),
    rows = lapply(1:2, function(i) {
      t <- round(runif(3, 0.8, 3), 1); cdf <- function(x) pweibull(x, t[2], t[3])^t[1]
      pdf <- function(x) t[1] * pweibull(x, t[2], t[3])^(t[1] - 1) * dweibull(x, t[2], t[3])
      E <- function(g, from = 0) integrate(function(x) ifelse(pdf(x) > 0, g(x) * pdf(x), 0), from, Inf)$value
      m <- E(identity); v <- E(function(x) x^2) - m^2; q <- uniroot(function(x) cdf(x) - 0.95, c(0, 100))$root
      c(list(at = setNames(as.list(as.character(t)), c("alpha", W))), by(c("mean", "sd", "skewness", "var", "tvar", "entropy"),
        c(m, sqrt(v), E(function(x) (x - m)^3) / v^1.5, q, E(identity, q) / 0.05, E(function(x) -log(pdf(x)))), 6))
    }))))

  # simulations, complete and censored
  true <- round(runif(2, 1, 3), 1)
  study <- function(n, keys, censor) {
    runs <- replicate(500, {
      s <- censor(sort(rweibull(n, true[1], true[2])))
      f <- optim(true, function(t) -sum(ifelse(s$d, dweibull(s$x, t[1], t[2], TRUE), pweibull(s$x, t[1], t[2], FALSE, TRUE))), hessian = TRUE)
      c(f$par, sqrt(diag(solve(f$hessian))))
    })
    e <- runs[1:2, ] - true; reach <- 1.96 * runs[3:4, ]
    c(list(n = n), keys, list(bias = by(W, rowMeans(e), 3), mse = by(W, rowMeans(e^2), 3), mre = by(W, rowMeans(runs[1:2, ]) / true, 4),
                              coverage = by(W, rowMeans(abs(e) < reach), 3), width = by(W, rowMeans(2 * reach), 4)))
  }
  limit <- round(qweibull(0.7, true[1], true[2]), 1)
  emit("simulation", simulations = list(list(id = "t", model = "weibull", replicates = 500L, true = by(W, true, 2), rows = list(
    study(30L, list(), function(x) list(x = x, d = x > 0)),
    study(50L, list(failures = 35L), function(x) list(x = pmin(x, x[35]), d = x <= x[35])),
    study(60L, list(censor_at = as.character(limit)), function(x) list(x = pmin(x, limit), d = x <= limit))))))
}
