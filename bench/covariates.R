# Writes five public surveys with covariates, each with ten folds, and prints the peers' RMSE on them.
suppressMessages({library(fields); library(gstat); library(sp); library(mgcv); library(randomForest)})

data(NorthAmericanRainfall); data(COmonthlyMet); data(jura); data(sic97)
flat <- function(lon, lat) data.frame(x = lon * 111 * cos(mean(lat) * pi / 180), y = lat * 111)
rain <- NorthAmericanRainfall
soil <- rbind(jura.pred, jura.val)
sets <- list(
  america_rain = cbind(flat(rain$longitude, rain$latitude), value = rain$precip, elev = rain$elevation)[c(TRUE, FALSE, FALSE), ],
  rockies_rain = cbind(flat(RMprecip$x[, 1], RMprecip$x[, 2]), value = RMprecip$y, elev = RMprecip$elev),
  colorado_tmin = cbind(flat(CO.loc[, 1], CO.loc[, 2]), value = CO.tmin.MAM.climate, elev = CO.elev),
  jura_cobalt = data.frame(x = soil$Xloc, y = soil$Yloc, value = soil$Co, rock = soil$Rock, use = soil$Landuse),
  swiss_rain = data.frame(x = coordinates(sic_full)[, 1] / 1000, y = coordinates(sic_full)[, 2] / 1000,
                          value = sic_full$rainfall, elev = over(sic_full, demstd)[, 1]))

krige_with <- function(formula, train, test) {
  seen <- variogram(formula, ~ x + y, train)
  start <- vgm(max(seen$gamma) * 0.7, c("Exp", "Sph"), max(seen$dist) / 3, min(seen$gamma) / 2)
  model <- suppressWarnings(fit.variogram(seen, start))
  if (any(model$range < 0 | model$psill < 0)) model <- vgm(max(seen$gamma) * 0.7, "Exp", max(seen$dist) / 3, min(seen$gamma) / 2)
  krige(formula, ~ x + y, train, test, model, debug.level = 0)$var1.pred
}
peers <- list(
  gstat = function(train, test, names) krige_with(reformulate(names, "value"), train, test),
  fields = function(train, test, names) {
    drift <- function(rows) model.matrix(reformulate(names), rows)[, -1, drop = FALSE]
    fit <- Tps(train[c("x", "y")], train$value, Z = drift(train), scale.type = "unscaled", give.warnings = FALSE)
    predict(fit, as.matrix(test[c("x", "y")]), Z = drift(test))
  },
  mgcv = function(train, test, names) {
    terms <- ifelse(sapply(train[names], is.numeric), sprintf("s(%s)", names), names)
    predict(gam(reformulate(c("s(x, y, k = 100)", terms), "value"), data = train), test)
  },
  forest = function(train, test, names) {
    forest <- randomForest(reformulate(c("x", "y", names), "value"), train, ntree = 200)
    train$left <- train$value - predict(forest)
    predict(forest, test) + krige_with(left ~ 1, train, test)
  })

for (name in names(sets)) {
  set.seed(1)
  rows <- na.omit(sets[[name]])
  rows <- rows[!duplicated(rows[c("x", "y")]), ]
  covariates <- names(rows)[-(1:3)]
  rows$fold <- sample(rep_len(1:10, nrow(rows)))
  write.csv(rows, paste0(name, ".csv"), row.names = FALSE)
  for (peer in names(peers)) {
    misses <- unlist(lapply(1:10, function(k) {
      peers[[peer]](rows[rows$fold != k, ], rows[rows$fold == k, ], covariates) - rows$value[rows$fold == k]
    }))
    cat(name, peer, sqrt(mean(misses^2)), "\n", file = "peers.txt", append = TRUE)
  }
}
