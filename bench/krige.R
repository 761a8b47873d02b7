# Ordinary kriging with a given model by gstat: krige.R INPUT OUTPUT SIZE. Writes doubles, north first.
suppressMessages(library(gstat))
arguments <- commandArgs(trailingOnly = TRUE)
points <- read.csv(arguments[1], colClasses = "numeric")
size <- as.integer(arguments[3])
centres <- (seq_len(size) - 0.5) * 4000 / size
cells <- expand.grid(x = 500000 + centres, y = 4100000 + rev(centres))
result <- krige(z ~ 1, ~ x + y, points, cells, vgm(400, "Exp", 1000, 0.001), nmax = 24, debug.level = 0)
writeBin(result$var1.pred, arguments[2])
