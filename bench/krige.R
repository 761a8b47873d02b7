# Ordinary kriging with a given model by gstat, or sequential simulation: krige.R INPUT OUTPUT SIZE [REALISATIONS].
# Writes doubles, north first.
suppressMessages(library(gstat))
arguments <- commandArgs(trailingOnly = TRUE)
points <- read.csv(arguments[1], colClasses = "numeric")
size <- as.integer(arguments[3])
centres <- (seq_len(size) - 0.5) * 4000 / size
cells <- expand.grid(x = 500000 + centres, y = 4100000 + rev(centres))
count <- if (length(arguments) > 3) as.integer(arguments[4]) else 0
result <- krige(z ~ 1, ~ x + y, points, cells, vgm(400, "Exp", 1000, 0.001), nmax = 24, nsim = count, debug.level = 0)
writeBin(unlist(result[2 + seq_len(max(count, 1))], use.names = FALSE), arguments[2])
