# terrain.R FOLDER: writes height models that come with R's packages, as rows of numbers.
suppressMessages(library(fields))
folder <- commandArgs(trailingOnly = TRUE)[1]
put <- function(name, heights) write(t(heights), file.path(folder, name), ncolumns = ncol(heights))
data(RMelevation, PRISMelevation)
put("volcano", volcano)
put("rockies", RMelevation$z[41:170, 61:190])
put("sierra", PRISMelevation$z[110:239, 290:419])
put("appalachia", PRISMelevation$z[1020:1149, 280:409])
put("cascades", PRISMelevation$z[60:189, 470:599])
put("olinda", unclass(stars::read_stars(system.file("tif/olinda_dem_utm25s.tif", package = "stars"), quiet = TRUE)[[1]])[1:90, 1:90])
