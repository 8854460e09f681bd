# Writes the files of test_r_files.py into the working folder. Beside each frame goes what R itself shows in it.
has <- function(...) all(vapply(c(...), requireNamespace, NA, quietly = TRUE))

shown <- function(x) {
    text <- if (inherits(x, c("POSIXt", "Date"))) format(as.POSIXlt(x), "%Y-%m-%d %H:%M:%S")
        else if (is.factor(x) || is.character(x) || inherits(x, c("integer64", "yearmon", "yearqtr"))) as.character(x)
        else sprintf("%.17g", as.numeric(unclass(x)))
    ifelse(as.vector(is.na(x)), "<missing>", enc2utf8(as.vector(text)))
}

flat <- function(columns, prefix = "") {
    parts <- Map(function(x, name) {
        if (is.data.frame(x)) return(flat(x, paste0(name, ".")))
        if (NCOL(x) > 1) {
            heads <- if (is.null(colnames(x))) seq_len(ncol(x)) else colnames(x)
            return(flat(setNames(lapply(seq_len(ncol(x)), function(j) x[, j]), heads), paste0(name, ".")))
        }
        setNames(list(shown(x)), name)
    }, as.list(columns), paste0(prefix, names(columns)))
    do.call(c, unname(parts))
}

keep <- function(name, frame, visible = frame) {
    saveRDS(frame, paste0(name, ".rds"))
    write.csv(data.frame(flat(visible), check.names = FALSE), paste0(name, ".csv"), row.names = FALSE)
}

keys <- data.frame(id = rep(c("NA", "C\u00f4te", "b?\\"), 2), year = rep(c(2001, 2002), each = 3))
x <- c(pi, NA, -1e-300, 2.5, 1e300, NaN)
days <- as.Date(c("1650-03-01", "1969-12-31", NA, "2001-03-31", "2400-02-29", "1899-12-30"))
clock <- c("2001-01-01 00:00", "2001-07-01 00:00", NA, "1960-01-01 12:30", "1890-01-01 00:00", "2050-07-01 00:00")

d <- keys
d$double <- x
d$integer <- c(1L, NA, -2147483647L, 4L, 5L, 6L)
d$sequence <- 6:1
d$sorted <- sort(c(3, 1, 2, 6, 5, 4.5))
d$deferred <- as.character(11:16)
d$logical <- c(TRUE, NA, FALSE, TRUE, TRUE, FALSE)
d$latin <- iconv(c("\u00e9t\u00e9", NA, "a", "b", "c", "d"), "UTF-8", "latin1")
d$factor <- factor(c("z", "a", NA, "z", "m", "a"), c("z", "m", "unused", "a"))
d$factor_of_years <- factor(c(2004, 2001, 2002, 2001, 1999, 2004))
d$ordered <- cut(1:6, 2, ordered_result = TRUE)
d$date <- days
d$berlin <- as.POSIXct(clock, tz = "Europe/Berlin")
d$local <- as.POSIXct(clock)
d$lt <- as.POSIXlt(clock, tz = "America/New_York")
d$difftime <- days - days[2]
d$ts <- ts(x, start = 1990, frequency = 4)
d$filtered <- stats::filter(1:6, c(0.5, 0.5))
d$scaled <- scale(1:6)
d$matrix <- cbind(a = 1:6, b = x)
d$poly <- poly(1:6, 2)
d$as_is <- I(x)
d$array <- tapply(1:6, 6:1, mean)
d$table <- table(d$id)[d$id]
d$nested <- data.frame(u = 1:6, v = letters[7:12])
d <- d[c(4, 2, 6, 1, 3, 5), ]
d$named <- setNames(1:6 / 7, letters[1:6])
d$compact <- 1:6
keep("base", d)
saveRDS(d, "ascii.rds", ascii = NA)
saveRDS(d, "version2.rds", version = 2, compress = "bzip2")
saveRDS(d, "xz.rds", compress = "xz")
writeBin(serialize(d, NULL, xdr = FALSE), "native.rds")
saveRDS(list(call = quote(f(x)), panel = d), "in_list.rds")

e <- keys
e$list <- I(list(1, 2:3, NULL, "a", sum, 6))
e$complex <- 1:6 * 1i
e$raw <- as.raw(1:6)
e$unknown <- structure(1:6, class = "cents")
e$cube <- array(1:24, c(6, 2, 2))
e$x <- x
keep("aside", e, e[c("id", "year", "x")])

series <- ts(cbind(y = 1:6 / 3, x = 6:1), start = c(2001, 2), frequency = 4)
keep("mts", series, data.frame(time = c(time(series)), y = c(series[, 1]), x = 6:1))

if (has("data.table", "bit64")) {
    t <- data.table::data.table(keys, x = x, day = data.table::as.IDate(days), time = data.table::as.ITime(1:6 * 3600))
    t$long <- bit64::as.integer64(c("9007199254740993", NA, "-5", "0", "9223372036854775807", "3000000000"))
    t$short <- bit64::as.integer64(c(3e9, NA, -1, 0, 1, 2))
    data.table::setkey(t, year)
    data.table::setindex(t, x)
    keep("data.table", t)
}
if (has("haven")) {
    h <- keys
    h$labelled <- haven::labelled(c(1, 2, NA, 1, 9, 2), c(low = 1, high = 2), label = "Rating")
    h$tagged <- haven::labelled(c(1:5, haven::tagged_na("a")), c(refused = haven::tagged_na("a")))
    h$spss <- haven::labelled_spss(c(1, -9, 3, 98, 99, 2), c(none = -9), na_values = -9, na_range = c(98, Inf))
    h$words <- haven::labelled(letters[7:12], c(first = "g"))
    h$formatted <- structure(x, format.stata = "%9.0g", label = "A figure")
    keep("haven", h)
    coded <- data.frame(id = haven::labelled(c(1, 1, 2), c(Chad = 1, Peru = 2)))
    coded$t <- haven::labelled(c(1, 2, 2), c("2001m10" = 1, "2001m9" = 2))
    saveRDS(coded, "coded.rds")
}
if (has("plm")) {
    p <- plm::pdata.frame(cbind(keys, x = 1:6 / 7), c("id", "year"), drop.index = TRUE)
    p$lagged <- plm::lag(p$x)
    keep("plm", p, cbind(as.data.frame(attr(p, "index")), x = as.numeric(p$x), lagged = as.numeric(p$lagged)))
}
if (has("zoo")) {
    z <- keys
    z$month <- zoo::as.yearmon(2001 + c(0:3, 11, NA) / 12)
    z$quarter <- zoo::as.yearqtr(2001 + 0:5 / 4)
    z$rolled <- zoo::rollmean(zoo::zoo(1:6), 2, fill = NA)
    keep("zoo", z)
}
if (has("dplyr", "readr", "hms")) {
    t <- readr::read_csv(I(readr::format_csv(cbind(keys[2], x = 1:6 / 8, day = days))), show_col_types = FALSE)
    t <- dplyr::mutate(t, time = hms::hms(1:6), num = tibble::num(x, digits = 2), glued = glue::glue("n{year}"))
    keep("tidyverse", dplyr::group_by(t, year))
}

local({
    panel <- d
    plain <- function(x, ...) x + 1
    compiled <- compiler::cmpfun(function(x) { for (i in 1:3) if (x > i) x <- (function(y = x) y)(); x })
    from_package <- stats::lm
    primitives <- list(sum, `if`)
    model <- lm(dist ~ speed, cars)
    generalised <- glm(am ~ wt, binomial, mtcars)
    test <- t.test(1:9)
    counts <- table(mtcars$am, mtcars$cyl)
    correlations <- cor(cars)
    long_formula <- reformulate(paste0("x", 1:1100), "y")
    bytes <- as.raw(1:9)
    roots <- sqrt(-1:2 + 0i)
    huge <- 1:2e9
    language <- list(quote(a), expression(a + b), pairlist(a = 1), alist(a = ), NULL)
    environments <- list(globalenv(), baseenv(), emptyenv(), asNamespace("base"), as.environment("package:stats"))
    circular <- new.env()
    circular$self <- circular
    delayedAssign("promise", stop("never"), assign.env = circular)
    dots <- (function(...) environment())(1, b = 2)
    s4 <- setClass("Point", representation(x = "numeric"))(x = 1)
    reference <- setRefClass("Account", fields = list(x = "numeric"))$new(x = 1)
    connection <- file("unused")
    pieces <- split(cars, cars$speed > 15)
    for (k in 1:1100) assign(paste0("n", k), k)
    suppressWarnings(save(list = ls(), file = "workspace.RData", compress = FALSE))
    close(connection)
    save(panel, compiled, bytes, file = "ascii.RData", ascii = TRUE)
    other <- cars
    save(panel, other, file = "two.RData")
    save(panel, correlations, pieces, file = "extras.RData")
    save(model, file = "none.RData")
})
